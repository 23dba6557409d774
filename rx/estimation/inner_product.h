/* The inner product of two soundings. */
#pragma once

#include "common/dsp/kernels.h"

/* The sum of a conj(b) over all entries and lanes. `scratch` has room for the lanes. */
static inline fl_cd fl_inner_product(fl_matrices a, fl_matrices b, fl_split scratch) {
    fl_cd sum = 0;
    fl_dsp()->correlate(a, b, scratch);
    for (int k = 0; k < a.count; k++)
        sum += CMPLX(scratch.re[k], scratch.im[k]);
    return sum;
}
