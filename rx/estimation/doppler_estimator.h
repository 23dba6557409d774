/* Learns the Doppler frequency from successive soundings, by maximum likelihood among Jakes spectra (Clarke 1968). A
 * spectrum of another shape gets the Jakes spectrum that predicts it best, which is about the narrowest to cover it. */
#pragma once

#include "common/base/arena.h"
#include "common/base/basics.h"

enum { FL_SOUNDINGS_KEPT = 12 };

/* The real part of the mean of x_i conj(x_j) over all entries, where x_0 is the latest sounding. */
typedef struct {
    int count;
    double products[FL_SOUNDINGS_KEPT][FL_SOUNDINGS_KEPT];
} fl_sounding_products;

typedef struct fl_doppler_estimator fl_doppler_estimator;

/* Returns NULL and fills `error` on failure. */
fl_doppler_estimator *fl_doppler_estimator_create(fl_arena *arena, fl_error *error);

void fl_doppler_estimator_forget(fl_doppler_estimator *doppler);

/* Weighs in the latest sounding. Its entries have a mean power of `power`, and errors of variance `error`. Returns the
 * Doppler frequency in cycles a frame. */
double fl_doppler_estimator_add(fl_doppler_estimator *doppler, const fl_sounding_products *soundings, double power,
                                double error);

/* The correlation of the channel with itself `frames` later. */
static inline double fl_jakes_correlation(double doppler, double frames) {
    return j0(FL_TAU * doppler * frames);
}
