/* Ways to separate the streams. A new one is a file here and a row in detector.c. */
#pragma once

#include "common/dsp/kernels.h"

/* One subcarrier is y = E x + n. */
typedef struct {
    fl_matrices effective; /* E: rx by streams */
    float noise;           /* the variance of n */
    const uint8_t *bits;   /* as in fl_labels */
} fl_detection;

typedef struct {
    bool loaded; /* it weighs noise against interference, as MMSE does */
    /* Check the arena before use. */
    void *(*create)(fl_arena *arena, int rx, int streams, int used);
    /* Returns one plane for each stream: its SINR times the noise. `problem` must last until the next call. */
    const float *(*prepare)(void *self, const fl_detection *problem);
    /* From rx by symbols to streams by symbols. The decisions are the estimates' nearest symbols. */
    void (*detect)(void *self, fl_matrices received, fl_matrices estimates);
} fl_detector;

/* By row of the table; the name is NULL past the last. */
const char *fl_detector_name(int row);
const fl_detector *fl_detector_at(int row);
