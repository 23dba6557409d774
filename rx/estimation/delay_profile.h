/* Learns the power delay profile from least-squares estimates of the channel, and places the transform's window by it.
 */
#pragma once

#include "common/dsp/fft.h"
#include "common/ofdm/layout.h"

typedef struct {
    fl_layout layout;
    int bins;                  /* of delay, round the circle of one transform */
    int window, first_arrival; /* in samples from delay 0 */
    float *taper;
    double taper_energy;
    double *measured; /* the mean power in each bin, with noise */
    double *prior;    /* without noise, from half a transform before the window's middle */
    int first, count; /* the bins that may hold power, from delay 0: all, or under a comb one alias of the profile */
    fl_fft to_delay, to_frequency;
} fl_delay_profile;

/* Returns NULL and fills `error` on failure. */
fl_delay_profile *fl_delay_profile_create(fl_arena *arena, const fl_layout *layout, fl_error *error);

/* Forgets the prior, and centres the window on delay 0. */
void fl_delay_profile_reset(fl_delay_profile *profile);

/* Scales what has been measured so far. */
void fl_delay_profile_fade(fl_delay_profile *profile, double factor);

/* Adds the periodogram of one estimate, times `weight`. It has `count` values, `spacing` subcarriers apart, from the
 * frequency `lowest` up, with no gap at the DC null. */
void fl_delay_profile_add(fl_delay_profile *profile, const fl_cf *values, int count, int lowest, int spacing,
                          double weight);

/* Takes the prior from what has been measured, and places the window. `noise` is the level that noise may reach, as a
 * variance in one subcarrier. `middle` is as in fl_wiener_filter_learn. Returns the channel's power. */
double fl_delay_profile_conclude(fl_delay_profile *profile, double noise, double middle);

/* Computes the correlations of the prior, plus `standing` power spread over the prefix. */
void fl_delay_profile_transform(fl_delay_profile *profile, double standing);

/* r(lag) = E[H[k + lag] conj(H[k])] = sum over delays d of prior(d) exp(-j 2 pi lag d / fft). */
static inline fl_cd fl_frequency_correlation(const fl_delay_profile *profile, int lag) {
    return profile->to_frequency.out[lag < 0 ? lag + profile->bins : lag];
}
