/* Finds the settings, and the scheduled changes, that have no effect in any of a set of scenarios. */
#pragma once

#include "common/base/arena.h"
#include "common/rules/effects.h"
#include "common/rules/outline.h"

typedef struct fl_unused fl_unused;

/* Borrows `arena`, and takes more from it as it goes. Returns NULL and fills `error` on failure. */
fl_unused *fl_unused_create(fl_arena *arena, fl_use use, fl_error *error);

/* Has this setting judged even at its default, and named first. */
void fl_unused_vary(fl_unused *unused, const fl_setting *setting);

/* A setting is told apart by the line that gives it. It is in use if it acts in any scenario that has that line. */
void fl_unused_add(fl_unused *unused, const fl_scenario *scenario, const fl_outline *outline);

/* Logs a warning for each cure, with all the settings that need it. */
void fl_unused_warn(fl_unused *unused);

/* Whether a live change of this setting acts. */
bool fl_change_acts(int row, const fl_scenario *scenario, fl_use use, char cure[FL_CONDITION_TEXT]);
