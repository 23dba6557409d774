/* Runs of neighbouring used subcarriers that share a precoder. Their sizes differ by one at most. */
#pragma once

#include "common/dsp/matrices.h"

typedef struct {
    int count, used;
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
static inline void fl_gather_centres(fl_groups groups, fl_matrices in, fl_matrices out) {
    for (int g = 0; g < groups.count; g++) {
        const int centre = fl_group_centre(groups, g);
        for (int column = 0; column < in.columns; column++)
            for (int row = 0; row < in.rows; row++)
                fl_put(out, row, column, g, fl_get(in, row, column, centre));
    }
}
