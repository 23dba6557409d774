/* The frequency response of each pair of antennas, from its taps' gains g and the responses P of the taps' pulses:
 *   out[r][t](k) = sum over taps i of g[r][t][i] P[i](k) */
#pragma once

#include "common/dsp/kernels.h"

/* `out` is rx by tx, with a multiple of FL_BATCH lanes. Two pairs at a time share the loading of the shapes. */
static inline void fl_sum_pair_responses(const fl_split *shapes, const fl_cf *gains, int taps, fl_matrices out) {
    const int tx = out.columns, pairs = out.rows * tx;
    for (int pair = 0; pair < pairs; pair += 2) {
        const fl_split first = fl_planes(out, pair / tx, pair % tx);
        if (pair + 1 < pairs)
            fl_dsp()->mix_two(shapes, &gains[pair * taps], NULL, taps, 0, out.count,
                              (fl_split[]){first, fl_planes(out, (pair + 1) / tx, (pair + 1) % tx)});
        else
            fl_dsp()->mix(shapes, &gains[pair * taps], NULL, taps, 0, out.count, first);
    }
}
