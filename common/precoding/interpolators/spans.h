/* The stretches between neighbouring pilots, which sit at the groups' centres. Where every subcarrier is used the band
 * is a circle, and the last span leads back to the first pilot. Otherwise the outer subcarriers hold the nearest one.
 */
#pragma once

#include "common/precoding/precoding.h"

typedef struct {
    int count;
    int *from;    /* for each subcarrier: the pilot at which its span starts, and so the span's number */
    float *share; /* of the way to the next pilot, in frequency */
} fl_spans;

/* Check the arena before use. */
fl_spans fl_spans_create(fl_arena *arena, const fl_precoding *precoding);

/* Gives each subcarrier the polar factor of (1 - share) starts + share ends, whose lanes are pilots. */
void fl_spans_project(const fl_spans *spans, fl_matrices starts, fl_matrices ends, fl_matrices out);

/* Khaled's interpolation between square unitary matrices. */
typedef struct {
    fl_spans spans;
    int alignment;
    fl_matrices starts; /* each pilot, completed to a basis */
    fl_matrices ends;   /* the next pilot, completed and turned to lie close to it */
} fl_frames;

/* Check the arena before use. */
fl_frames fl_frames_create(fl_arena *arena, const fl_precoding *precoding, const fl_scenario *scenario);

void fl_frames_update(const fl_frames *frames, fl_matrices pilots);
