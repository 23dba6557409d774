/* --scheme, the only way in which a program comes to run a user's code. No scenario or peer can name any. */
#pragma once

#include "common/base/arena.h"
#include "common/scenario/scenario.h"

#define FL_SCHEME_OPTION(spec)                                                                                         \
    { "scheme", "FILE.py:CLASS", "make and read reports with this class; or MODULE:CLASS, or FILE.so", .value = (spec) }

/* Puts the scheme into `scenario`, which is not yet resolved, for as long as the arena lasts. Borrows `spec`, and does
 * nothing if that is NULL. */
bool fl_scheme_option_apply(fl_arena *arena, const char *spec, fl_scenario *scenario, fl_error *error);
