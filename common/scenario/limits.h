/* Limits on combinations of settings whose cost explodes. docs/formats.md lists them with the other limits. */
#pragma once

#include "common/scenario/scenario.h"

/* Takes a scenario that is otherwise resolved. */
bool fl_check_limits(const fl_scenario *scenario, fl_error *error);
