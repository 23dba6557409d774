/* Settings that run, but probably not as their author expects. */
#pragma once

#include "common/scenario/scenario.h"

/* Logs a warning for each. A kind of warning whose bit is set in `*given` is skipped, and gets its bit once logged. */
void fl_scenario_advise(const fl_scenario *scenario, unsigned *given);

/* Only those that matter to a channel on other people's samples. */
void fl_scenario_advise_on_stream(const fl_scenario *scenario);
