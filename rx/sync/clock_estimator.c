#include "rx/sync/clock_estimator.h"

/* Deviations of the offset: what is expected at the start, and its drift in a frame. */
#define PRIOR 30e-6
#define DRIFT 0.05e-6

#define MOST_OFFSET 1e-3

fl_kalman fl_clock_prior(void) {
    return (fl_kalman){0, PRIOR * PRIOR};
}

/* Scalar Kalman update of the offset e from the phase slope z that remains across the band. An error d in e makes a
 * symbol late by d L samples after a lag of L, which is a slope of z = -d L.
 *   innovation = -z / L
 *   R = noise / (2 (2 pi)^2 S L^2)    its variance, where S is the fit's spread */
void fl_clock_update(fl_kalman *clock, const fl_phase_fit *fit, double lag, double noise) {
    fl_kalman_update(clock, DRIFT, -fit->slope / lag, noise / (2 * FL_TAU * FL_TAU * fit->spread * lag * lag));
    clock->value = FL_CLAMP(clock->value, -MOST_OFFSET, MOST_OFFSET);
}
