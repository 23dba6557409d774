/* A study's mean_over and best_over: they join the rows that differ only in some varied keys into one point. */
#pragma once

#include "cli/study/table.h"

/* The study's option, such as "link.seed, channel.azimuth_deg", as an array of the settings' full names. NULL, with
 * `error` filled, if one is no setting. */
json_t *fl_summary_keys(fl_arena *arena, const json_t *presentation, const char *option, fl_error *error);

/* Returns the rows of a figure's points, and takes the joined keys out of `*keys`, which it replaces by a copy. The
 * mean comes first, so the best is that of the means. */
json_t *fl_summarise(fl_arena *arena, const fl_results *results, json_t **keys, fl_error *error);
