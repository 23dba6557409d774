/* The scalar Kalman filter of a random walk (Kalman 1960). */
#pragma once

typedef struct {
    double value, variance; /* the estimate x, and the variance P of its error */
} fl_kalman;

/* One prediction and one update. Since the last call x has taken a random step of deviation `step`. `innovation` is a
 * measurement of x less the estimate, with an error of variance R = `variance`. Returns the change in the estimate.
 *   P += step^2,  K = P / (P + R),  x += K innovation,  P *= 1 - K */
static inline double fl_kalman_update(fl_kalman *filter, double step, double innovation, double variance) {
    filter->variance += step * step;
    const double gain = filter->variance / (filter->variance + variance);
    filter->variance *= 1 - gain;
    filter->value += gain * innovation;
    return gain * innovation;
}
