#include "rx/sync/phase_tracker.h"

/* How far each may wander in one symbol, in cycles: 0.03 rad, and a tenth of that at the band's edge. */
#define PHASE_STEP 0.005
#define SLOPE_STEP 0.001

/* The share of the noise that an uncorrected rotation may add. */
#define NEGLIGIBLE 0.01

void fl_phase_tracker_reset(fl_phase_tracker *tracker) {
    tracker->phase = tracker->slope = (fl_kalman){0};
}

void fl_phase_tracker_predict(const fl_phase_tracker *tracker, fl_matrices received) {
    fl_dsp()->rotate_lanes(received, tracker->fitter.frequencies, (float)-tracker->phase.value,
                           (float)-tracker->slope.value);
}

/* Decision-directed tracking by two scalar Kalman filters, whose measurements and variances are fl_fit_phase's. To
 * first order, leaving their changes uncorrected would add an error energy of (2 pi)^2 (phase^2 energy + slope^2
 * spread). */
bool fl_phase_tracker_correct(fl_phase_tracker *tracker, fl_matrices received, fl_matrices expected, float noise) {
    const fl_phase_fit fit = fl_fit_phase(&tracker->fitter, received, expected);
    if (fit.energy == 0)
        return false;
    const double variance = (double)noise / (2 * FL_TAU * FL_TAU);
    const double slope = fl_kalman_update(&tracker->slope, SLOPE_STEP, fit.slope, variance / fit.spread);
    const double phase = fl_kalman_update(&tracker->phase, PHASE_STEP, carg(fit.product) / FL_TAU - slope * fit.centre,
                                          variance / fit.energy);
    const double harm = FL_TAU * FL_TAU * (phase * phase * fit.energy + slope * slope * fit.spread);
    if (harm < NEGLIGIBLE * (double)noise * received.rows * received.columns * received.count)
        return false;
    fl_dsp()->rotate_lanes(received, tracker->fitter.frequencies, (float)-phase, (float)-slope);
    return true;
}
