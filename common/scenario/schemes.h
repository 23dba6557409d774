/* The parts of fl_scenario_resolve that concern the transmission scheme. */
#pragma once

#include "common/scenario/scenario.h"

bool fl_resolve_schemes(fl_scenario *scenario, fl_error *error);
bool fl_resolve_blocks(fl_scenario *scenario, fl_error *error);
bool fl_check_packets(const fl_scenario *scenario, fl_error *error);
bool fl_check_carrier_remedies(const fl_scenario *scenario, fl_error *error);
