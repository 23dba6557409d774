/* Front ends: they turn a frame's samples into subcarriers, and say what channel those met. */
#pragma once

#include "common/dsp/matrices.h"
#include "common/link/frame.h"
#include "common/scenario/scenario.h"

/* Lasts until the next frame. */
typedef struct {
    fl_matrices data;     /* rx by data symbols */
    fl_matrices sounding; /* rx by tx: the channel at the end of the frame */
    float noise;          /* the variance in one subcarrier */
    bool varies;          /* the effective channel differs from symbol to symbol */
                          /* Gives the channel times the precoders (rx by streams) for a data symbol. */
    void (*effective)(void *source, int symbol, fl_matrices out);
    void *source;
} fl_observation;

typedef struct {
    /* Borrows `scenario`. Returns NULL and fills `error` on failure. */
    void *(*create)(fl_arena *arena, const fl_scenario *scenario, fl_error *error);
    /* Borrows `precoders`, which the frame's pilots and data went through, until the next frame. */
    bool (*observe)(void *self, const fl_frame *frame, fl_matrices precoders, fl_observation *out, fl_error *error);
} fl_front_end;

extern const fl_front_end fl_front_end_perfect, fl_front_end_estimated;
