/* The stretches between neighbouring anchors, which sit at the groups' centres. Where every subcarrier is used the band
 * is a circle, and the last span leads back to the first anchor. Otherwise the outer subcarriers hold the nearest one.
 */
#pragma once

#include "common/reports/interpolator.h"

typedef struct {
    int count;
    int *from;    /* for each subcarrier: the anchor at which its span starts, and so the span's number */
    float *share; /* of the way to the next anchor, in frequency */
} fl_spans;

/* Check the arena before use. */
fl_spans fl_spans_create(fl_arena *arena, const fl_precoding *precoding);

/* Gives each subcarrier the polar factor of (1 - share) starts + share ends, whose lanes are anchors. */
void fl_spans_project(const fl_spans *spans, fl_matrices starts, fl_matrices ends, fl_matrices out);

/* Khaled's interpolation between square unitary matrices. */
typedef struct {
    fl_spans spans;
    int alignment;
    fl_matrices starts; /* each anchor, completed to a basis */
    fl_matrices ends;   /* the next anchor, completed and rotated to lie close to it */
} fl_anchor_bases;

/* Check the arena before use. */
fl_anchor_bases fl_anchor_bases_create(fl_arena *arena, const fl_precoding *precoding, const fl_scenario *scenario);

void fl_anchor_bases_update(const fl_anchor_bases *bases, fl_matrices anchors);
