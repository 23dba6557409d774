#include "common/precoding/groups.h"

#include "common/dsp/kernels.h"

void fl_gather_centres(fl_groups groups, fl_matrices in, fl_matrices out) {
    for (int g = 0; g < groups.count; g++) {
        const int centre = fl_group_centre(groups, g);
        for (int plane = 0; plane < 2 * in.rows * in.columns; plane++)
            out.data[plane * out.stride + g] = in.data[plane * in.stride + centre];
    }
}

void fl_spread_groups(fl_groups groups, fl_matrices in, float scale, fl_matrices out) {
    if (groups.count == groups.used) {
        fl_dsp()->blend(scale, in, 0, in, out);
        return;
    }
    for (int g = 0; g < groups.count; g++) {
        const int start = fl_group_start(groups, g), end = fl_group_start(groups, g + 1);
        for (int plane = 0; plane < 2 * in.rows * in.columns; plane++)
            for (int k = start; k < end; k++)
                out.data[plane * out.stride + k] = scale * in.data[plane * in.stride + g];
    }
}

/* The subcarriers that a group's choice rests on. */
static void extent(fl_groups groups, int group, int *start, int *end) {
    if (groups.count == groups.used) { /* spares the divisions */
        *start = group;
        *end = group + 1;
        return;
    }
    *start = groups.whole ? fl_group_start(groups, group) : fl_group_centre(groups, group);
    *end = groups.whole ? fl_group_start(groups, group + 1) : *start + 1;
}

void fl_keep_cheapest(fl_groups groups, const float *costs, int candidate, double *least, int *picks) {
    for (int g = 0, k = 0, end = 0; g < groups.count; g++) {
        double sum = 0;
        for (extent(groups, g, &k, &end); k < end; k++)
            sum += (double)costs[k];
        if (candidate == 0 || sum < least[g]) {
            least[g] = sum;
            picks[g] = candidate;
        }
    }
}

void fl_group_grams(fl_groups groups, fl_matrices channel, fl_matrices out) {
    for (int g = 0, start = 0, end = 0; g < groups.count; g++) {
        extent(groups, g, &start, &end);
        for (int a = 0; a < out.rows; a++)
            for (int b = 0; b <= a; b++) {
                fl_cf sum = 0;
                for (int r = 0; r < channel.rows; r++)
                    for (int k = start; k < end; k++)
                        sum += conjf(fl_get(channel, r, a, k)) * fl_get(channel, r, b, k);
                fl_put(out, a, b, g, sum / (float)(end - start));
                fl_put(out, b, a, g, conjf(sum) / (float)(end - start));
            }
    }
}
