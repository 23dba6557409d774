/* What the standard and differential reports and feedback.plan = auto combine with. */
#pragma once

#include "common/scenario/scenario.h"

/* The streams must have been resolved. */
bool fl_check_reports(const fl_scenario *scenario, fl_error *error);
