/* The Kalman filter (Kalman 1960) of a value that grows at a rate, where both also take random steps. The state is
 * x = (value, rate), and P is the 2 by 2 covariance of its error. */
#pragma once

typedef struct {
    double value, rate;
    double variance, covariance, rate_variance; /* P00, P01 and P11 */
} fl_kalman;

/* Moves on by the time t = `elapsed`, in which the two have taken steps of variance q = `step` and `rate_step`.
 *   A = (1 t; 0 1),  x = A x,  P = A P A^T + diag(q) */
static inline void fl_kalman_predict(fl_kalman *filter, double elapsed, double step, double rate_step) {
    filter->value += filter->rate * elapsed;
    filter->variance += elapsed * (2 * filter->covariance + elapsed * filter->rate_variance) + step;
    filter->covariance += elapsed * filter->rate_variance;
    filter->rate_variance += rate_step;
}

typedef enum { FL_MEASURES_VALUE, FL_MEASURES_RATE } fl_kalman_measurement;

/* The update from a measurement of entry i of the state. `innovation` is the measurement less x[i], and R = `variance`
 * is that of its error.
 *   K = P[:, i] / (P[i, i] + R),  x += K innovation,  P -= K P[i, :] */
static inline void fl_kalman_update(fl_kalman *filter, fl_kalman_measurement i, double innovation, double variance) {
    const double column[2] = {i == FL_MEASURES_VALUE ? filter->variance : filter->covariance,
                              i == FL_MEASURES_VALUE ? filter->covariance : filter->rate_variance};
    const double total = column[i] + variance;
    if (!(total > 0))
        return;
    filter->value += column[0] / total * innovation;
    filter->rate += column[1] / total * innovation;
    filter->variance -= column[0] * column[0] / total;
    filter->covariance -= column[0] * column[1] / total;
    filter->rate_variance -= column[1] * column[1] / total;
}
