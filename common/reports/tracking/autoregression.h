/* Extrapolates a beam's coefficients with an autoregressive model that is fitted to their own past, by forward and
 * backward least squares (Ulrych and Clayton 1976; Nuttall 1976). With samples x a lag apart, the weights w minimise
 *   sum |x[n] - sum over i of w[i] x[n - 1 - i]|^2 + the same with time reversed and x conjugated
 * over all branches. The model is then run forward, and read between its samples by Lagrange's polynomial. */
#pragma once

#include "common/base/basics.h"

enum { FL_AR_ORDER = 10 };

/* Evenly spaced samples in a ring, each of `branches` values. */
typedef struct {
    const fl_cf *ring;
    int capacity, newest, count, branches;
} fl_sample_history;

/* The mean of x[n - j] conj(x[n - i]) for j <= i <= order. */
typedef struct {
    int order, lag; /* the lag is in samples */
    fl_cd at[FL_AR_ORDER + 1][FL_AR_ORDER + 1];
} fl_ar_covariance;

/* The history holds more than order times lag samples. */
void fl_ar_measure(const fl_sample_history *history, int order, int lag, fl_ar_covariance *covariance);

/* sum += weight part, where the part is scaled to a power of 1. */
void fl_ar_add(const fl_ar_covariance *part, double weight, fl_ar_covariance *sum);

/* Writes the values `ahead` samples after the newest. `shift` is their mean frequency, in cycles a sample. Returns
 * the variance that the model expects of their errors, as a share of their power. */
double fl_ar_extrapolate(const fl_sample_history *history, const fl_ar_covariance *covariance, double shift,
                         double ahead, fl_cf *values);
