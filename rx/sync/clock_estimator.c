#include "rx/sync/clock_estimator.h"

/* Deviations of the offset: what is expected at the start, and its drift in a frame. */
#define PRIOR 30e-6
#define DRIFT 0.05e-6

#define MOST_OFFSET 1e-3
#define SCATTER_MEMORY_FRAMES 16

fl_clock_estimator fl_clock_prior(const fl_layout *layout) {
    return (fl_clock_estimator){
        .filter = {.variance = (double)layout->fft * layout->fft, .rate_variance = PRIOR * PRIOR},
        .frame_samples = layout->frame_samples,
        .fft = layout->fft,
        .scatter = pow(layout->prefix / 8.0 + 1, 2),
    };
}

void fl_clock_next_frame(fl_clock_estimator *clock) {
    fl_kalman_predict(&clock->filter, clock->frame_samples, 0, DRIFT * DRIFT);
}

/* A symbol that is late by d L has a phase slope of z = -d L across the band, so -z / L measures the rate d.
 *   R = noise / (2 (2 pi)^2 S L^2)    its variance, where S is the fit's spread */
void fl_clock_measure_slope(fl_clock_estimator *clock, const fl_phase_fit *fit, double lag, double noise) {
    fl_kalman_update(&clock->filter, FL_MEASURES_RATE, -fit->slope / lag - clock->filter.rate,
                     noise / (2 * FL_TAU * FL_TAU * fit->spread * lag * lag));
}

/* The mean delay scatters as the paths fade. Its variance R is taken as the mean square of its change from frame to
 * frame, which is twice the truth if the frames are independent, and so leaves a margin for when they are not. */
void fl_clock_measure_delay(fl_clock_estimator *clock, double delay, bool wanted) {
    const double change = remainder(delay - clock->delay, clock->fft);
    if (++clock->delays > 1)
        clock->scatter += (change * change - clock->scatter) / fmin(clock->delays, SCATTER_MEMORY_FRAMES);
    clock->delay = delay;
    if (wanted)
        fl_kalman_update(&clock->filter, FL_MEASURES_VALUE, remainder(delay - clock->filter.value, clock->fft),
                         clock->scatter);
}

double fl_clock_commit(fl_clock_estimator *clock) {
    const double change = FL_CLAMP(clock->offset + clock->filter.rate, -MOST_OFFSET, MOST_OFFSET) - clock->offset;
    clock->offset += change;
    clock->filter.rate = 0;
    /* The corrected clock expects this frame's sounding later, which leaves it with less delay. */
    clock->filter.value -= change * clock->frame_samples;
    clock->delay -= change * clock->frame_samples;
    return change;
}
