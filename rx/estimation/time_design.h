/* The weights of the Wiener filter in time, and the errors that it leaves. Variances are shares of the channel's power.
 */
#pragma once

#include "rx/estimation/doppler_estimator.h"
#include "rx/estimation/knots.h"
#include "rx/sync/synchroniser.h"

typedef struct {
    fl_channel_motion motion;
    fl_doppler_spectrum spectrum; /* the weights are for a channel from which its centre has been taken out */
    double error;                 /* the variance of a sounding's errors */
    int soundings;                /* that there are to go by, counting the one that closes this frame */
} fl_time_model;

typedef struct {
    fl_time_model model;
    fl_knots knots;
    /* For each symbol of a sounding and each knot: the weight of each sounding, the latest first. */
    float weights[FL_MAX_SMALL_ARRAY][FL_MOST_KNOTS][FL_SOUNDINGS_KEPT];
    /* Of the errors: the variance at each knot, its covariance with the error at the pilots, and the variance there. */
    double variances[FL_MOST_KNOTS], covariances[FL_MOST_KNOTS], at_pilots;
    double shares[FL_MOST_KNOTS];    /* of the frame that each knot stands for */
    double remaining[FL_MOST_KNOTS]; /* of a disagreement at the pilots, which fades towards the closing sounding */
} fl_time_design;

void fl_time_design_for(const fl_layout *layout, fl_time_model model, fl_time_design *design);

/* How the pilots correct the soundings' estimate. Their own errors have the variance `noise`, and they differ from that
 * estimate by a mean square of `difference`. Fills the gain of that difference at each knot, and returns the variance
 * of the errors that remain, as a mean over the frame. */
double fl_time_design_gains(const fl_time_design *design, double noise, double difference, double *gains);
