/* Follows the phase, and its slope across the band, through a frame's data: from the tracking pilots if there are any,
 * and then from the receiver's own decisions. It works a block of symbols at a time. */
#pragma once

#include "rx/sync/kalman.h"
#include "rx/sync/phase_fit.h"

/* The deviations of the errors that the synchroniser has left. */
typedef struct {
    double offset; /* of the CFO, in cycles a sample */
    double clock;  /* of the clock offset */
} fl_drift;

/* Starts zeroed, but for the fitter. */
typedef struct {
    fl_phase_fitter fitter;
    fl_kalman phase, slope;               /* in cycles, and as in fl_phase_fit; their rates are for a block */
    double undone_phase, undone_slope;    /* what has been taken out of this block */
    double predicted, step, steps_learnt; /* the phase before this block's measurements; the variance of its steps */
} fl_phase_tracker;

/* Call at the start of each frame. */
void fl_phase_tracker_start(fl_phase_tracker *tracker, fl_drift drift, int block_samples);

/* Moves on to the next block, and rotates its symbols back by what has been learnt so far. */
void fl_phase_tracker_predict(fl_phase_tracker *tracker, fl_matrices received);

/* Compares `measured` with what it should have been, which is 0 wherever that is not known. `measured` is the received
 * block, or a linear map of its antennas. If the change is worth deciding again, rotates `received` back by it and
 * returns true. */
bool fl_phase_tracker_correct(fl_phase_tracker *tracker, fl_matrices measured, fl_matrices expected, float noise,
                              fl_matrices received);
