/* Which of a study's layers has the last word on each setting. From weakest to strongest: the scenario's sections, the
 * variant, the study's quick keys, the variant's quick keys, --set and --vary. */
#pragma once

#include "cli/study/plan.h"

/* `variant` is NULL for the study's own settings. */
bool fl_grid_build(fl_grid *grid, fl_arena *arena, const fl_study *study, const fl_variant *variant, bool quick,
                   fl_error *error);
