#include "rx/tracker.h"

/* How far each may wander in one symbol, in turns: 0.03 rad, and a tenth of that at the band's edge. */
#define PHASE_STEP 0.005
#define SLOPE_STEP 0.001

fl_tracker fl_tracker_create(fl_arena *arena, const fl_layout *layout) {
    return (fl_tracker){.fitter = fl_phase_fitter_create(arena, layout),
                        .decided = fl_matrices_create(arena, layout->streams, 1, layout->used),
                        .labels = FL_NEW(arena, uint8_t, layout->streams * fl_stride(layout->used))};
}

void fl_tracker_reset(fl_tracker *tracker) {
    tracker->phase = tracker->slope = (fl_tracked){0};
}

/* One step of a Kalman filter for a random walk. Returns the change. */
static double update(fl_tracked *tracked, double step, double error, double error_variance) {
    tracked->variance += step * step;
    const double gain = tracked->variance / (tracked->variance + error_variance);
    tracked->variance *= 1 - gain;
    tracked->value += gain * error;
    return gain * error;
}

void fl_tracker_correct(fl_tracker *tracker, fl_matrices estimates, const uint8_t *bits, const float *quality,
                        float noise) {
    const fl_kernels *dsp = fl_dsp();
    const float *frequencies = tracker->fitter.frequencies;
    const fl_labels labels = {bits, tracker->labels};
    dsp->turn(estimates, frequencies, (float)-tracker->phase.value, (float)-tracker->slope.value);
    dsp->slice(estimates, labels);
    dsp->map(labels, tracker->decided);
    const fl_phase_fit fit = fl_fit_phase(&tracker->fitter, estimates, tracker->decided, quality);
    if (fit.energy == 0)
        return;
    const double variance = (double)noise / (2 * FL_TAU * FL_TAU);
    const double slope = update(&tracker->slope, SLOPE_STEP, fit.slope, variance / fit.spread);
    const double phase =
        update(&tracker->phase, PHASE_STEP, carg(fit.product) / FL_TAU - slope * fit.centre, variance / fit.energy);
    dsp->turn(estimates, frequencies, (float)-phase, (float)-slope);
}
