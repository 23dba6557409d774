/* What is kept beside a table of results, so that it can be resumed, told from another study's, and drawn. */
#pragma once

#include "cli/study/plan.h"

/* Checks [study] and fills the plan's presentation, y and floor. `along` gets the key that curves run along, or -1. */
bool fl_plan_present(fl_plan *plan, fl_arena *arena, bool quick, int *along, fl_error *error);

/* Fills the plan's definition, with no files yet. `grids` has one for each variant. */
bool fl_plan_define(fl_plan *plan, fl_arena *arena, const fl_grid *base, const fl_grid *grids, int along,
                    fl_error *error);

/* Adds "path": "SHA-256" for each file that the scenario reads and `files` lacks, and notes it as an input. */
bool fl_note_files(json_t *files, const fl_scenario *scenario, fl_error *error);

/* Fails if one of those files now has another digest. */
bool fl_check_files(json_t *files, fl_error *error);

/* Spells the paths in an `earlier` definition as `now` does, so that two studies differ only if their files' contents
 * do. */
void fl_definition_respell(json_t *earlier, json_t *now);

/* A point's scenario, not resolved, from a definition and the point's row. False if they do not give one. */
bool fl_row_scenario(json_t *definition, const json_t *row, fl_scenario *scenario);

/* Gives a definition from an earlier release the defaults of the settings that it lacks. Returns whether it lacked any.
 */
bool fl_definition_upgrade(json_t *earlier);
