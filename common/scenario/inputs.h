/* The files that a scenario names. */
#pragma once

#include "common/scenario/scenario.h"

/* Protects them from this command's outputs (common/base/files.h), whether or not this process reads them. */
bool fl_scenario_note_inputs(const fl_scenario *scenario, fl_error *error);
