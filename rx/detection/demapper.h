/* The demapper: a frame's log-likelihood ratios (LLRs), ln(P(0) / P(1)), for one user. A detector that searches gives
 * its own. Otherwise they are max-log (Tosato and Bisaglia 2002), from each unbiased estimate z and its variance v:
 *   LLR = (least |z - x|^2 over symbols x with the bit 1 - least |z - x|^2 over those with the bit 0) / v
 * The inner loop is the demap kernel, in common/dsp/kernels/qam.h. */
#pragma once

#include "rx/detection/variances.h"

typedef struct {
    const fl_payload *payload;
    int rows, own_row; /* of the detector's estimates, and where this user's start */
    bool searched;     /* the detector gave the LLRs itself */
    float *gains;      /* 1 / v, for one column */
    float *all;        /* the LLRs of the detector's rows */
    float *llr;        /* this user's, laid out as the demap kernel does */
} fl_demapper;

/* Borrows `payload` for its shape and bits. Returns NULL and fills `error` on failure. */
fl_demapper *fl_demapper_create(fl_arena *arena, const fl_payload *payload, int rows, int own_row, fl_error *error);

/* Lets a prepared detector search for the LLRs of the columns from `first` on, if it is of that kind. */
void fl_demapper_search(fl_demapper *demapper, const fl_detector *detector, void *state, fl_matrices received,
                        int first);

/* Returns the frame's LLRs. `periods` is as in the fold kernel, or NULL. */
const float *fl_demapper_finish(const fl_demapper *demapper, fl_matrices estimates, const fl_variances *variances,
                                fl_disturbance disturbance, const float *periods);
