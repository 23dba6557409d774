/* Follows the phase, and its slope across the band, through a frame's data from the receiver's own decisions. */
#pragma once

#include "rx/sync/kalman.h"
#include "rx/sync/phase_fit.h"

typedef struct {
    fl_phase_fitter fitter;
    fl_kalman phase, slope; /* in cycles, and as in fl_phase_fit */
} fl_phase_tracker;

/* Call at the start of each frame. */
void fl_phase_tracker_reset(fl_phase_tracker *tracker);

/* Rotates received symbols back by what has been learnt so far. */
void fl_phase_tracker_predict(const fl_phase_tracker *tracker, fl_matrices received);

/* Learns from what the decisions say should have been received. If the change is worth deciding again, rotates
 * `received` back by it and returns true. */
bool fl_phase_tracker_correct(fl_phase_tracker *tracker, fl_matrices received, fl_matrices expected, float noise);
