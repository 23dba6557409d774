#include "rx/sync/phase_tracker.h"

/* How far each is taken to wander in one block at the least, in cycles: 0.03 rad, and a tenth of that at the band's
 * edge. */
#define PHASE_STEP 0.005
#define SLOPE_STEP 0.001

#define STEP_MEMORY_BLOCKS 128

/* The share of the noise that an uncorrected rotation may add. */
#define NEGLIGIBLE 0.01

void fl_phase_tracker_start(fl_phase_tracker *tracker, fl_drift drift, int block_samples) {
    tracker->phase = (fl_kalman){.rate_variance = pow(drift.offset * block_samples, 2)};
    tracker->slope = (fl_kalman){.rate_variance = pow(drift.clock * block_samples, 2)};
    tracker->predicted = 0;
}

static void undo(fl_phase_tracker *t, fl_matrices received) {
    fl_dsp()->rotate_lanes(received, t->fitter.frequencies, (float)remainder(t->undone_phase - t->phase.value, 1),
                           (float)(t->undone_slope - t->slope.value));
    t->undone_phase = t->phase.value;
    t->undone_slope = t->slope.value;
}

/* In a Kalman filter that has settled, the mean square of the updates equals the variance of the steps (Mehra 1970).
 * That is how the phase noise is learnt. */
void fl_phase_tracker_predict(fl_phase_tracker *tracker, fl_matrices received) {
    fl_phase_tracker *t = tracker;
    if (t->phase.variance > 0) {
        t->steps_learnt = fmin(t->steps_learnt + 1, STEP_MEMORY_BLOCKS);
        t->step += (pow(t->phase.value - t->predicted, 2) - t->step) / t->steps_learnt;
    }
    fl_kalman_predict(&t->phase, 1, fmax(t->step, PHASE_STEP * PHASE_STEP), 0);
    fl_kalman_predict(&t->slope, 1, SLOPE_STEP * SLOPE_STEP, 0);
    t->predicted = t->phase.value;
    t->undone_phase = t->undone_slope = 0;
    undo(t, received);
}

/* Two Kalman filters, whose measurements and variances are fl_fit_phase's. Leaving a phase and a slope uncorrected adds
 * an error energy of (2 pi)^2 (phase^2 energy + slope^2 spread), to first order. */
bool fl_phase_tracker_correct(fl_phase_tracker *tracker, fl_matrices measured, fl_matrices expected, float noise,
                              fl_matrices received) {
    fl_phase_tracker *t = tracker;
    const fl_phase_fit fit = fl_fit_phase(&t->fitter, measured, expected);
    if (fit.energy == 0)
        return false;
    const double variance = fmax(noise, 1e-12) / (2 * FL_TAU * FL_TAU);
    fl_kalman_update(&t->slope, FL_MEASURES_VALUE, t->undone_slope + fit.slope - t->slope.value, variance / fit.spread);
    const double slope = t->slope.value - t->undone_slope;
    fl_kalman_update(&t->phase, FL_MEASURES_VALUE,
                     t->undone_phase + carg(fit.product) / FL_TAU - slope * fit.centre - t->phase.value,
                     variance / fit.energy);
    const double phase = t->phase.value - t->undone_phase;
    const double harm = FL_TAU * FL_TAU * (phase * phase * fit.energy + slope * slope * fit.spread);
    if (harm < NEGLIGIBLE * (double)noise * received.rows * received.columns * received.count)
        return false;
    undo(t, received);
    return true;
}
