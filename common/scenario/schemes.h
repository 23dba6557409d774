/* The part of fl_scenario_resolve that concerns the transmission scheme. */
#pragma once

#include "common/scenario/scenario.h"

bool fl_resolve_schemes(fl_scenario *scenario, fl_error *error);
