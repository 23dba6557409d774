/* The demapper: a frame's log-likelihood ratios (LLRs), ln P(0) / P(1), for one user. A detector that searches gives
 * its own. Otherwise they are max-log (Tosato and Bisaglia 2002), from each unbiased estimate z and its variance v: LLR
 * = (least |z - x|^2 over symbols x with the bit 1 - least |z - x|^2 over those with the bit 0) / v The inner loop is
 * the demap kernel, in common/dsp/kernels/qam.h. */
#pragma once

#include "common/detection/detector.h"
#include "common/link/payload.h"

typedef struct {
    const fl_payload *payload;
    int rows, own_row; /* of the detector's estimates, and where this user's start */
    bool searched;     /* the detector gave the LLRs itself */
    float *gains;      /* 1 / v of the detector's rows, for each column */
    float *all;        /* the LLRs of those rows */
    float *llr;        /* this user's, laid out as the demap kernel does */
} fl_demapper;

/* Borrows `payload` for its shape and bits. Returns NULL and fills `error` on failure. */
fl_demapper *fl_demapper_create(fl_arena *arena, const fl_payload *payload, int rows, int own_row, fl_error *error);

/* A plane for each of the detector's rows. */
static inline float *fl_demapper_gains(const fl_demapper *demapper, int column) {
    return &demapper->gains[(ptrdiff_t)column * demapper->rows * demapper->payload->symbols.stride];
}

/* Asks a prepared detector about `count` columns. `received` has no data if it did not make their estimates. */
void fl_demapper_ask(fl_demapper *demapper, const fl_detector *detector, void *state, fl_matrices received, int first,
                     int count);

/* Gives every estimate its column's mean variance, for estimates that are each an equal mix of the whole column's. */
void fl_demapper_pool(const fl_demapper *demapper);

/* Fills `llr`. `periods` is as in the fold kernel, or NULL. */
void fl_demapper_finish(const fl_demapper *demapper, fl_matrices estimates, const float *periods);
