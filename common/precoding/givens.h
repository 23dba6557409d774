/* The compressed beamforming matrix of IEEE 802.11ac. Matrices are tx by streams, row by row.
 *   V = product over columns i of (D_i times the product over rows l > i of G_li(psi_li)^T), cut to `streams` columns
 * D_i = diag(1, .., 1, exp(j phi_ii), .., exp(j phi_(tx-1)i), 1), and G_li is the Givens rotation of rows i and l.
 * Index k stands for the angle 2 pi (k + 1/2) / 2^phi_bits, for a phi and a psi alike. */
#pragma once

#include "common/base/arena.h"
#include "common/scenario/scenario.h"

enum { FL_MAX_ANGLES = FL_MAX_SMALL_ARRAY * (FL_MAX_SMALL_ARRAY - 1) };

/* The angles' order is the standard's: for each column its phis and then its psis, each from the top row down. */
typedef struct {
    int tx, streams, phi_bits;
    int angles, bits;                    /* of one matrix */
    uint8_t widths[FL_MAX_ANGLES];       /* a psi has two bits fewer than a phi */
    fl_cd phasors[1 << FL_MAX_PHI_BITS]; /* exp(j angle) for each index of either kind */
} fl_givens;

/* Returns NULL and fills `error` on failure. */
fl_givens *fl_givens_create(fl_arena *arena, int tx, int streams, int phi_bits, fl_error *error);

/* Writes the index of each angle's nearest level. The phase of each column is lost. */
void fl_givens_compress(const fl_givens *givens, const fl_cd *matrix, int *indices);

void fl_givens_expand(const fl_givens *givens, const int *indices, fl_cd *matrix);

/* The subcarriers, of `used`, that are reported under a grouping of 1, 2 or 4: every such one from each edge inwards,
 * and the two in the middle. Writes them in rising order, and returns their count. */
int fl_givens_subcarriers(int used, int grouping, int *subcarriers);
