/* Checks settings against the schemes that they name, and against each other. */
#pragma once

#include "common/scenario/changes.h"

/* Replaces the words that depend on other settings (`all`, `max`, `auto`) by numbers, and rejects what cannot be
 * combined. Everything that takes a scenario expects this to have been done. */
bool fl_scenario_resolve(fl_scenario *scenario, fl_error *error);

/* Fails if the change does not suit this scenario. */
bool fl_change_check(const fl_change *change, const fl_scenario *scenario, fl_error *error);
