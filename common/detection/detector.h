/* Ways to separate the streams. A new one is a file here and a row in detector.c. */
#pragma once

#include "common/dsp/kernels.h"
#include "common/scenario/scenario.h"

enum { FL_MAX_SLOTS = 4 };

/* One subcarrier is y = E x + n. */
typedef struct {
    fl_matrices
        effective[FL_MAX_SLOTS]; /* E (rx by streams) in each symbol of a space-time block, or in the one symbol */
    bool varies;                 /* if not, only the first is filled */
    float noise;                 /* the variance of n */
    const uint8_t *bits;         /* as in fl_labels */
} fl_detection;

typedef struct {
    bool loaded; /* it weighs noise against interference, as MMSE does */
    bool joint;  /* it searches over all the streams' symbols */
    /* Borrows `problem`, whose shapes are set. Check the arena before use. */
    void *(*create)(fl_arena *arena, const fl_scenario *scenario, const fl_detection *problem);
    /* Call when the problem's values have changed. */
    void (*prepare)(void *self);
    /* From rx by symbols to streams by symbols. The decisions are the estimates' nearest symbols. */
    void (*detect)(void *self, fl_matrices received, fl_matrices estimates);
} fl_detector;

/* By row of the table; the name is NULL past the last. */
const char *fl_detector_name(int row);
const fl_detector *fl_detector_at(int row);

/* Takes their place under a space-time code, and gives one row of estimates for each user whose columns it sees. */
extern const fl_detector fl_detector_space_time;
