/* Follows the phase, and its slope across the band, through a frame's data from the receiver's own decisions. */
#pragma once

#include "rx/phase_fit.h"

typedef struct {
    double value, variance; /* in turns */
} fl_tracked;

typedef struct {
    fl_phase_fitter fitter;
    fl_matrices decided;
    uint8_t *labels;
    fl_tracked phase, slope;
} fl_tracker;

/* Check the arena before use. */
fl_tracker fl_tracker_create(fl_arena *arena, const fl_layout *layout);

/* Call at the start of each frame. */
void fl_tracker_reset(fl_tracker *tracker);

/* Corrects one symbol's estimates (streams by 1) in place. `quality` and `noise` are the detector's. */
void fl_tracker_correct(fl_tracker *tracker, fl_matrices estimates, const uint8_t *bits, const float *quality,
                        float noise);
