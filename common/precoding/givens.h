/* The compressed beamforming matrix of IEEE 802.11ac: orthonormal columns as a product of phases (phi) and Givens
 * rotations (psi). Matrices are tx by streams, row by row. */
#pragma once

#include "common/scenario/scenario.h"

enum { FL_MAX_ANGLES = FL_MAX_ANTENNAS * (FL_MAX_ANTENNAS - 1) };

/* The angles' order is the standard's: for each column its phis and then its psis, each from the top row down. */
typedef struct {
    int tx, streams, phi_bits;
    int angles, bits;                    /* of one matrix */
    uint8_t widths[FL_MAX_ANGLES];       /* a psi has two bits fewer than a phi */
    fl_cd phasors[1 << FL_MAX_PHI_BITS]; /* exp(j angle) for each index of either kind */
} fl_givens;

void fl_givens_init(fl_givens *givens, int tx, int streams, int phi_bits);

/* Writes the index of each angle's nearest level. The phase of each column is lost. */
void fl_givens_compress(const fl_givens *givens, const fl_cd *matrix, int *indices);

void fl_givens_expand(const fl_givens *givens, const int *indices, fl_cd *matrix);

/* The subcarriers, of `used`, that are reported under a grouping of 1, 2 or 4: every such one from each edge inwards,
 * and the two in the middle. Writes them in rising order, and returns their count. */
int fl_givens_subcarriers(int used, int grouping, int *subcarriers);
