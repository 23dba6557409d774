/* Learns the Doppler spectrum from successive soundings, by maximum likelihood within one family: Jakes' spectrum
 * (Clarke 1968), blurred by a Lorentzian and moved off centre. The blur stands for long tails, as phase noise and
 * indoor channels have. The centre is off where the CFO has been locked to a direct path. */
#pragma once

#include "common/base/arena.h"
#include "common/base/basics.h"

enum { FL_SOUNDINGS_KEPT = 12 };

/* All in cycles a frame. */
typedef struct {
    double doppler; /* the highest frequency of Jakes' spectrum */
    double blur;    /* the Lorentzian's half width */
    double centre;
} fl_doppler_spectrum;

/* The correlation of the channel with itself `frames` later, about the spectrum's centre. */
static inline double fl_time_correlation(fl_doppler_spectrum spectrum, double frames) {
    return j0(FL_TAU * spectrum.doppler * frames) * exp(-FL_TAU * spectrum.blur * fabs(frames));
}

/* The mean of x_i conj(x_j) over all entries, for i <= j < count, where x_0 is the latest sounding. */
typedef struct {
    int count;
    fl_cd products[FL_SOUNDINGS_KEPT][FL_SOUNDINGS_KEPT];
} fl_sounding_products;

typedef struct fl_doppler_estimator fl_doppler_estimator;

/* Returns NULL and fills `error` on failure. */
fl_doppler_estimator *fl_doppler_estimator_create(fl_arena *arena, fl_error *error);

/* The likeliest spectrum for products that are the mean of about `trials` independent ones. The soundings' entries have
 * a mean power of `power`, and errors whose variance is the share `error` of that. `uncertainty` is the deviation of
 * the CFO's estimate, in cycles a frame. */
fl_doppler_spectrum fl_doppler_estimate(const fl_doppler_estimator *doppler, const fl_sounding_products *soundings,
                                        double trials, double power, double error, double uncertainty);
