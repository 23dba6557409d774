/* A Kalman filter (Kalman 1960) for the coefficients of one beam. Each is a Matern process (Hartikainen and Sarkka
 * 2010) of power p around a mean Doppler shift v, made of n first-order stages in a row:
 *   dx[i] / dt = a (x[i + 1] - x[i])    with white noise in place of x[n]
 *   coefficient = x[0] exp(j 2 pi v t)
 *   a = 2 pi s sqrt(2 n - 3)            so that the spectrum, 1 / (a^2 + w^2)^n, has the rms Doppler spread s
 * The coefficients are independent and share that spectrum, so they share one real covariance. Time is in frames. */
#pragma once

#include "common/base/basics.h"

enum { FL_KALMAN_ORDER = 3, FL_MAX_BRANCHES = 16 };

typedef struct {
    double power, shift, spread; /* p, and v and s in cycles a frame */
} fl_doppler_moments;

typedef struct {
    fl_doppler_moments moments;
    int branches; /* coefficients: one for each receive antenna and polarisation */
    double time;
    double covariance[FL_KALMAN_ORDER][FL_KALMAN_ORDER]; /* P, over p */
    fl_cf states[FL_MAX_BRANCHES][FL_KALMAN_ORDER];      /* x exp(j 2 pi v t) */
} fl_beam_filter;

/* One that has seen nothing. */
fl_beam_filter fl_beam_filter_of(fl_doppler_moments moments, int branches, double time);

/* Moves on by t. With P0 the covariance when nothing has been seen:
 *   F[i][j] = exp(-a t) (a t)^(j - i) / (j - i)!,  x = F x,  P = P0 + F (P - P0) F^T
 * A short way back moves x alone. After a long way back, the filter has seen nothing. */
void fl_beam_filter_advance(fl_beam_filter *filter, double time);

/* The coefficients expected at a time, which may be a little earlier. */
void fl_beam_filter_predict(const fl_beam_filter *filter, double time, fl_cf *coefficients);

/* The variance of a coefficient's error now. */
static inline double fl_beam_filter_variance(const fl_beam_filter *filter) {
    return filter->moments.power * filter->covariance[0][0];
}

/* Moves each coefficient by its `corrections` c, after which the share `left` of its variance remains:
 *   x += P[:][0] c / P[0][0],  P -= (1 - left) P[:][0] P[0][:] / P[0][0] */
void fl_beam_filter_correct(fl_beam_filter *filter, const fl_cf *corrections, double left);
