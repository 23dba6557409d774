/* A channel's course through a frame's pilots and data, as a polynomial in time through its values at a few places, the
 * knots. The filters are run at the knots only, so their cost does not grow with the number of symbols. */
#pragma once

#include "common/dsp/kernels.h"

enum { FL_MOST_KNOTS = 6 };

typedef struct {
    int count;
    double places[FL_MOST_KNOTS]; /* in samples from the start of the frame */
} fl_knots;

/* Lagrange's interpolation: out = factor sum_i values[i] prod_{j != i} (place - places[j]) / (places[i] - places[j]).
 */
static inline void fl_knots_evaluate(const fl_knots *knots, const fl_matrices *values, double place, fl_cd factor,
                                     fl_matrices out) {
    fl_cf weights[FL_MOST_KNOTS];
    for (int i = 0; i < knots->count; i++) {
        double weight = 1;
        for (int j = 0; j < knots->count; j++)
            weight *= i == j ? 1 : (place - knots->places[j]) / (knots->places[i] - knots->places[j]);
        weights[i] = (fl_cf)(factor * weight);
    }
    fl_dsp()->combine(weights, values, knots->count, out);
}
