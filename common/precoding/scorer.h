/* The scenario's criterion, for precoders that differ from subcarrier to subcarrier. */
#pragma once

#include "common/precoding/criterion.h"
#include "common/scenario/scenario.h"

typedef struct {
    fl_criterion *criterion;
    bool regularised;
    fl_candidates candidates;
    fl_matrices effective;
    float *costs;
} fl_scorer;

/* For `lanes` candidates of `streams` columns. Check the arena before use. */
fl_scorer fl_scorer_create(fl_arena *arena, const fl_scenario *scenario, int streams, int lanes);

/* `noise` is the variance in one subcarrier. */
void fl_scorer_set_noise(fl_scorer *scorer, float noise);

/* One cost a subcarrier, until the next call. The precoders carry their own power. */
const float *fl_score(fl_scorer *scorer, fl_matrices channel, fl_matrices precoders);
