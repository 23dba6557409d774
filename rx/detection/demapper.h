/* A frame's soft bits for one user: from the detector's own search, or else from the estimates and their variances. */
#pragma once

#include "common/detection/detector.h"
#include "common/link/payload.h"

typedef struct {
    const fl_payload *payload;
    int rows, own_row; /* of the detector's estimates, and where this user's start */
    bool searched;
    float *gains; /* the detector's rows, for each column */
    float *all;   /* the soft bits of those rows */
    float *llr;   /* this user's, laid out as the demap kernel does */
} fl_demapper;

/* Borrows `payload` for its shape and bits. Check the arena before use. */
fl_demapper fl_demapper_create(fl_arena *arena, const fl_payload *payload, int rows, int own_row);

/* A plane for each of the detector's rows. */
static inline float *fl_demapper_gains(const fl_demapper *demapper, int column) {
    return &demapper->gains[(ptrdiff_t)column * demapper->rows * demapper->payload->symbols.stride];
}

/* Asks a prepared detector about `count` columns. `received` has no data if it did not make their estimates. */
void fl_demapper_ask(fl_demapper *demapper, const fl_detector *detector, void *state, fl_matrices received, int first,
                     int count);

/* For estimates that are each an equal mix of a whole column's. */
void fl_demapper_pool(const fl_demapper *demapper);

/* Fills `llr`. `periods` is as in the fold kernel, or NULL. */
void fl_demapper_finish(const fl_demapper *demapper, fl_matrices estimates, const float *periods);
