/* The Wiener filter in time. It keeps the last few soundings, learns the Doppler spectrum from them, and gives the
 * channel at the knots of the frame that the latest one closes. time_design.c has the equations. */
#pragma once

#include "rx/estimation/time_design.h"

typedef struct {
    const fl_synchroniser *sync;
    fl_doppler_estimator *doppler;
    fl_matrices soundings[FL_SOUNDINGS_KEPT]; /* rx by ports, the latest first */
    fl_sounding_products products, mean_products;
    fl_doppler_spectrum spectrum;
    uint64_t frames; /* since it was reset */
    double power;    /* the mean of an entry */
    fl_time_design design;
} fl_time_filter;

/* Borrows `sync`. Returns NULL and fills `error` on failure. */
fl_time_filter *fl_time_filter_create(fl_arena *arena, const fl_synchroniser *sync, fl_error *error);

void fl_time_filter_reset(fl_time_filter *filter);

/* Makes room for this frame's sounding. The caller fills soundings[0]. */
void fl_time_filter_next_frame(fl_time_filter *filter);

/* Brings the soundings up to date with the synchroniser, and designs the filter. `error` is the variance of theirs. */
void fl_time_filter_learn(fl_time_filter *filter, const fl_commitment *commitment, fl_channel_motion motion,
                          double error);

/* The phase, in cycles, that the spectrum's centre gives the channel at a place in the frame. */
static inline float fl_time_filter_phase(const fl_time_filter *filter, double place) {
    return (float)(filter->spectrum.centre * place / filter->sync->layout.frame_samples);
}

/* `out` is rx by ports: the channel at a knot, without that phase. */
void fl_time_filter_apply(const fl_time_filter *filter, int knot, fl_matrices out);

/* Whether the soundings are still so few that the errors, with `noise`, are over twice what they will be.
 * `pilot_noise` is the variance of the pilots' errors. */
bool fl_time_filter_settling(const fl_time_filter *filter, double noise, double pilot_noise);
