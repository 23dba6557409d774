/* The channel on other people's samples. */
#pragma once

#include "common/scenario/scenario.h"

/* Those samples have no scheme or receiver of ours, so this puts such settings back to their defaults, where they
 * cannot stand in the way. Call before fl_scenario_resolve. */
void fl_keep_channel_settings(fl_scenario *scenario);
