/* The inner product of two soundings. */
#pragma once

#include "common/dsp/matrices.h"

/* The sum of a conj(b) over all entries and lanes. It is taken in double precision, because what tells the future of a
 * clean sounding lies below the rounding of single precision. */
static inline fl_cd fl_inner_product(fl_matrices a, fl_matrices b) {
    enum { SUMS = 4 }; /* side by side, for the compiler to vectorise */
    double re[SUMS] = {0}, im[SUMS] = {0};
    for (int entry = 0; entry < a.rows * a.columns; entry++) {
        const fl_split x = fl_planes(a, entry, 0), y = fl_planes(b, entry, 0);
        for (int first = 0; first < a.count; first += SUMS)
            for (int i = 0; i < SUMS; i++) {
                const double xr = x.re[first + i], xi = x.im[first + i], yr = y.re[first + i], yi = y.im[first + i];
                re[i] += xr * yr + xi * yi;
                im[i] += xi * yr - xr * yi;
            }
    }
    return CMPLX(re[0] + re[1] + re[2] + re[3], im[0] + im[1] + im[2] + im[3]);
}
