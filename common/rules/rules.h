/* The parts of fl_scenario_resolve, in the order in which it calls them. Each has a file of its own. */
#pragma once

#include "common/scenario/scenario.h"

bool fl_resolve_blocks(fl_scenario *scenario, fl_error *error);
bool fl_resolve_schemes(fl_scenario *scenario, fl_error *error);
bool fl_check_large_array(const fl_scenario *scenario, fl_error *error);
bool fl_check_carrier_remedies(const fl_scenario *scenario, fl_error *error);
bool fl_check_estimation(const fl_scenario *scenario, fl_error *error);
bool fl_check_packets(const fl_scenario *scenario, fl_error *error);
bool fl_timeline_check(const fl_scenario *scenario, fl_error *error);
bool fl_check_limits(const fl_scenario *scenario, fl_error *error);

/* For fl_scenario_advise. Each appends to `text` if the estimating receiver cannot follow the channel. */
void fl_advise_on_doppler(const fl_scenario *scenario, char *text, size_t size);
void fl_advise_on_comb(const fl_scenario *scenario, char *text, size_t size);

/* Blames `key` unless there is one user with a fixed number of streams. */
bool fl_check_plain(const fl_scenario *s, const char *key, fl_error *error);
