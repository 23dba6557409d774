/* MIMO detectors, which separate the streams. A new one is a file here and a row in detector.c. */
#pragma once

#include "common/dsp/kernels.h"
#include "common/scenario/choices.h"
#include "common/scenario/scenario.h"

enum { FL_MAX_SLOTS = 4, FL_MOST_LABEL_BITS = 8 };

/* LLRs take the noise to be at least this, so that they stay finite. */
#define FL_LEAST_NOISE 1e-9F

/* One subcarrier is y = E x + n. */
typedef struct {
    fl_matrices
        effective[FL_MAX_SLOTS]; /* E (rx by streams) in each symbol of a space-time block, or in the one symbol */
    bool varies;                 /* if not, only the first is filled */
    float noise;                 /* the variance of n */
    const uint8_t *bits;         /* as in fl_labels */
} fl_detection;

typedef struct {
    bool regularised; /* it weighs noise against interference, as MMSE does */
    bool joint;       /* it searches over all the streams' symbols */
    /* Borrows `problem`, whose shapes are set. Check the arena before use. */
    void *(*create)(fl_arena *arena, const fl_scenario *scenario, const fl_detection *problem);
    /* Call when the problem's values have changed. */
    void (*prepare)(void *self);
    /* From rx by symbols to streams by symbols. The decisions are the estimates' nearest symbols. */
    void (*detect)(void *self, fl_matrices received, fl_matrices estimates);
    /* The rows w, of unit gain, through which noise reaches the estimates: the equaliser or, for a detector that
     * searches, the matched filter. There is one for each stream. Under a space-time code an estimate takes in several
     * slots, and has one for each antenna of the code; they go by user, then symbol, then antenna. */
    fl_matrices (*weights)(void *self);
    /* Max-log LLRs over all the streams' symbols, laid out as the demap kernel does. May be NULL, and returns
     * false if the estimates and their variances say all that there is. */
    bool (*search)(void *self, fl_matrices received, float *llr);
} fl_detector;

/* The planes of one entry's LLRs, among those of matrices with this many rows. */
static inline float *fl_llr_planes(float *llr, int rows, int stride, int row, int column) {
    return llr + (ptrdiff_t)(column * rows + row) * FL_MOST_LABEL_BITS * stride;
}

/* By row of the table. */
const fl_detector *fl_detector_at(int row);

/* Takes the place of these under a space-time code, and gives one row of estimates for each user whose columns it sees.
 */
extern const fl_detector fl_detector_space_time;
