/* Runs a plan's points on this machine's cores or on MPI ranks, and keeps their results. */
#pragma once

#include "cli/study/plan.h"
#include "cli/study/table.h"
#include "cli/sweep/ranks.h"
#include "common/program/program.h"

/* The options that `sweep` and `reproduce` share. */
typedef struct {
    fl_strings assignments;
    const char *jobs;
    bool quick, daemons, overwrite, quiet;
} fl_sweep_options;

/* clang-format off */
#define FL_SWEEP_OPTIONS(o)                                                                                            \
    FL_SET_OPTION(&(o)->assignments),                                                                                  \
    {"quick", NULL, "run a study's short form, whose figures are rough", .flag = &(o)->quick},                         \
    {"jobs", "N", "points to run at once; by default one for each core", .value = &(o)->jobs},                         \
    {"daemons", NULL, "run each point through the daemons; the counts are the same", .flag = &(o)->daemons},           \
    {"overwrite", NULL, "discard earlier results, of this study or another", .flag = &(o)->overwrite},                 \
    {"quiet", NULL, "show no progress", .flag = &(o)->quiet}
/* clang-format on */

/* Reads a study and applies --set. */
fl_study *fl_sweep_read(fl_arena *arena, const char *path, const fl_sweep_options *options, fl_error *error);

/* Runs the points that `table` lacks and writes it; "-" is standard output. Fails if interrupted, with what had
 * finished kept. `results` then borrows from the plan. */
bool fl_sweep(fl_results *results, fl_arena *arena, const fl_plan *plan, const char *table,
              const fl_sweep_options *options, const fl_ranks *ranks, fl_error *error);
