/* NR's enhanced Type II codebook (Release 16; 3GPP TS 38.214, 5.2.2.2.5). A layer's precoder in subband t is a sum over
 * L orthogonal DFT beams B_i, on each of the two polarisations, and over M delay taps n(f):
 *   x_t(i) = p1(i / L) sum over f of p2(i, f) exp(j 2 pi c(i, f) / 16) exp(j 2 pi t n(f) / N3),  for i < 2 L
 *   w_t = [sum over i < L of B_i x_t(i); sum over i < L of B_i x_t(L + i)] / sqrt(N1 N2 |x_t|^2)
 * with the amplitudes p1 = 2^((k1 - 15) / 4) and p2 = 2^((k2 - 7) / 2). Most coefficients (i, f) are left out. */
#pragma once

#include "common/base/basics.h"

enum {
    FL_ETYPE2_COMBINATIONS = 8,
    FL_ETYPE2_MOST_LAYERS = 4,
    FL_ETYPE2_MOST_BEAMS = 6,
    FL_ETYPE2_MOST_ROWS = 2 * FL_ETYPE2_MOST_BEAMS,
    FL_ETYPE2_MOST_TAPS = 10,
    FL_ETYPE2_MOST_ELEMENTS = 16, /* N1 N2 */
    FL_ETYPE2_FULL_SEARCH = 19,   /* the largest N3 whose taps need not lie in a window */
    FL_ETYPE2_MOST_SUBBANDS = 38,
    FL_ETYPE2_OVERSAMPLING = 4,
    FL_ETYPE2_TOP_K1 = 15,
    FL_ETYPE2_TOP_K2 = 7,
    FL_ETYPE2_PHASES = 16,
};

typedef struct {
    int n1, n2, o2; /* columns and rows of cross-polarised pairs, and the rows' oversampling */
    int rank;
    int subbands;    /* N3: the precoders in a report */
    int beams, taps; /* L and M */
    int layer_limit; /* K0: the most coefficients in a layer */
    int limit;       /* and in all layers together */
} fl_etype2;

/* `combination` is paramCombination, from 1; 7 and 8 have ranks 1 and 2 only. A standard subband has R precoders: 1 up
 * to an N3 of 19, and 2 beyond, which is the only way that the standard reaches those. */
fl_etype2 fl_etype2_of(int n1, int n2, int combination, int subbands, int rank);

typedef struct {
    bool present;
    uint8_t k2, phase;
} fl_etype2_coefficient;

typedef struct {
    int taps[FL_ETYPE2_MOST_TAPS]; /* rising from 0 */
    int strongest;                 /* the row i whose coefficient at tap 0 is 1 */
    int k1[2];
    fl_etype2_coefficient coefficients[FL_ETYPE2_MOST_TAPS][FL_ETYPE2_MOST_ROWS];
} fl_etype2_layer;

/* A precoding matrix indicator (PMI). */
typedef struct {
    int q1, q2;                      /* pick the orthogonal set among the oversampled beams */
    int beams[FL_ETYPE2_MOST_BEAMS]; /* in that set, as N1 n2 + n1, rising */
    int window;                      /* M0, from 1 - 2 M to 0: beyond an N3 of 19, all taps lie in the 2 M from there */
    fl_etype2_layer layers[FL_ETYPE2_MOST_LAYERS];
} fl_etype2_pmi;

/* Writes the N1 N2 entries of a beam, each of magnitude 1. */
void fl_etype2_beam(const fl_etype2 *shape, int q1, int q2, int beam, fl_cd *entries);

/* p1 p2 exp(j 2 pi c / 16), or 0 if the coefficient is left out. */
fl_cd fl_etype2_value(int k1, fl_etype2_coefficient coefficient);

/* Writes x_t for every subband. */
void fl_etype2_weights(const fl_etype2 *shape, const fl_etype2_layer *layer, fl_cd weights[][FL_ETYPE2_MOST_ROWS]);

/* Writes [subband][port][layer], with columns of length 1. They need not be orthogonal. */
void fl_etype2_expand(const fl_etype2 *shape, const fl_etype2_pmi *pmi, fl_cd *precoders);
