/* Measures the rms delay spread and the rms Doppler spread from soundings.
 *
 * Correlations are taken across 1, 2, 4 ... subcarriers and frames, without regard to a common phase, so that timing
 * and carrier offsets do not count. Dividing by the first takes the noise out. The spread is then read where the
 * correlation first falls clearly. */
#pragma once

#include "common/dsp/matrices.h"
#include "common/ofdm/layout.h"

typedef struct fl_spread_estimator fl_spread_estimator;

/* For the `count` used subcarriers from `first` on. Returns NULL and fills `error` on failure. */
fl_spread_estimator *fl_spread_estimator_create(fl_arena *arena, const fl_layout *layout, int first, int count,
                                                fl_error *error);

void fl_spread_estimator_forget(fl_spread_estimator *spreads);

/* Call with every frame's sounding, whose entries have errors of a variance of at most `noise`. */
void fl_spread_estimator_add(fl_spread_estimator *spreads, fl_matrices sounding, float noise);

/* In cycles a subcarrier: seconds times the spacing. */
double fl_delay_spread(const fl_spread_estimator *spreads);

/* In cycles a frame. Jakes' spectrum has a spread of its Doppler frequency over the root of 2. */
double fl_doppler_spread(const fl_spread_estimator *spreads);

/* The squared correlation at a distance whose product with the spread is `cycles`. It is exact for an exponential
 * profile, and right for any at short distances. */
static inline double fl_squared_correlation(double cycles) {
    return 1 / (1 + FL_TAU * FL_TAU * cycles * cycles);
}
