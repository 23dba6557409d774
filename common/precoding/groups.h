/* Runs of neighbouring subcarriers that share a precoder. Their sizes differ by one at most. */
#pragma once

#include "common/dsp/matrices.h"

typedef struct {
    int count, used;
    bool whole; /* a choice is made over the whole group, and not at its centre */
} fl_groups;

/* Group `count` starts one past the last subcarrier. */
static inline int fl_group_start(fl_groups groups, int group) {
    return group * groups.used / groups.count;
}

static inline int fl_group_centre(fl_groups groups, int group) {
    int start = fl_group_start(groups, group);
    return start + (fl_group_start(groups, group + 1) - start) / 2;
}

/* Copies each group's centre into one lane of `out`. */
void fl_gather_centres(fl_groups groups, fl_matrices in, fl_matrices out);

/* Gives each subcarrier its group's lane of `in`, times `scale`. */
void fl_spread_groups(fl_groups groups, fl_matrices in, float scale, fl_matrices out);

/* Sums each group's costs, or takes its centre's. Where `candidate` is 0 or beats `least`, stores it and its cost. */
void fl_keep_cheapest(fl_groups groups, const float *costs, int candidate, double *least, int *picks);

/* H^H H at each group's centre, or its mean over the group, one group a lane. */
void fl_group_grams(fl_groups groups, fl_matrices channel, fl_matrices out);
