/* Front ends: they take a frame's samples to subcarriers, and say what channel those met. */
#pragma once

#include "common/link/frame.h"
#include "common/reports/downlink.h"
#include "rx/estimation/precoder_estimator.h"
#include "rx/sync/synchroniser.h"

/* Lasts until the next frame. */
typedef struct {
    const fl_frame *frame;
    fl_matrices data;     /* rx by data symbols */
    fl_matrices sounding; /* rx by tx: the channel at the end of the frame */
    float noise;          /* the variance in one subcarrier */
    float error;          /* what the error of `effective` adds to that: its variance summed over streams, as a mean */
    bool settling;        /* too few soundings have been seen yet to follow this channel as well as later */
    fl_drift drift;
    bool varies;                                                 /* the channel differs from symbol to symbol */
    double offset;                                               /* the carrier offset (CFO), in cycles a sample */
    double pair_offsets[FL_MAX_RX_ANTENNAS][FL_MAX_SMALL_ARRAY]; /* [rx][tx], on top of that */

    /* For a data symbol: the mean channel over its window (rx by tx), and that times the precoders (rx by streams). */
    void (*response)(void *source, int symbol, fl_matrices out);
    void (*effective)(void *source, int symbol, fl_matrices out);
    fl_placement (*place)(void *source, int symbol);
    void *source;
} fl_observation;

/* What a front end is told of the precoders that a frame's pilots and data went through. */
typedef struct {
    fl_matrices precoders; /* tx by streams. Has no data if fl_estimates_precoders */
    fl_band band;          /* this user's */
} fl_told_precoders;

typedef struct {
    /* Borrows `scenario`. Returns NULL and fills `error` on failure. */
    void *(*create)(fl_arena *arena, const fl_scenario *scenario, fl_error *error);
    /* Borrows the precoders until the next frame. */
    bool (*observe)(void *self, const fl_frame *frame, const fl_told_precoders *told, fl_observation *out,
                    fl_error *error);
    /* After an interruption: locks afresh on the next frame. NULL if it carries nothing from frame to frame. */
    void (*forget)(void *self);
} fl_front_end;

extern const fl_front_end fl_front_end_perfect, fl_front_end_estimated, fl_front_end_pairs;
