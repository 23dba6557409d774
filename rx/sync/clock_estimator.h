/* Estimates the sampling clock's offset: the share by which the receiver's samples outnumber the transmitter's.
 *
 * An error d in the estimate makes a symbol late by d L samples after a lag of L. A Kalman filter follows d as its rate
 * and the channel's mean delay as its value. In each frame call fl_clock_next_frame, then give it the measurements,
 * all demodulated with `offset`, and then call fl_clock_commit. */
#pragma once

#include "rx/sync/kalman.h"
#include "rx/sync/phase_fit.h"

typedef struct {
    double offset;
    fl_kalman filter;
    int frame_samples, fft;
    double delay, scatter, delays; /* the last mean delay; the variance of one; how many have been measured */
} fl_clock_estimator;

/* The estimate before any measurement. */
fl_clock_estimator fl_clock_prior(const fl_layout *layout);

void fl_clock_next_frame(fl_clock_estimator *clock);

/* `fit` compares a channel estimate with one from `lag` samples earlier. `noise` is the variance of each entry of their
 * difference, had it been independent from subcarrier to subcarrier. */
void fl_clock_measure_slope(fl_clock_estimator *clock, const fl_phase_fit *fit, double lag, double noise);

/* `delay` is the mean delay of this frame's sounding, in samples. Unless it is `wanted`, it is only remembered. */
void fl_clock_measure_delay(fl_clock_estimator *clock, double delay, bool wanted);

/* Moves the offset by what has been measured, and returns the change. */
double fl_clock_commit(fl_clock_estimator *clock);
