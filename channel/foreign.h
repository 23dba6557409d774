/* The channel on other people's samples. */
#pragma once

#include "common/scenario/scenario.h"

/* Those samples have no scheme or receiver of ours, so this puts such settings back to their defaults, where they
 * cannot stand in the way. Call before fl_scenario_resolve. */
void fl_keep_channel_settings(fl_scenario *scenario);

/* The resolved scenario, marked with the changed settings that it lost in that way, so that they can be warned of. */
fl_scenario fl_with_unread_settings(const fl_scenario *resolved, const fl_scenario *given);

/* Warns if the fading is block fading by default, which suits only our own frames. Returns whether it did. */
bool fl_warn_of_default_blocks(const fl_scenario *scenario);

/* Warns that the samples of `source` have this power, if it is far from the 1 that snr_db assumes. Returns whether it
 * did. */
bool fl_warn_of_power(const char *source, double power);
