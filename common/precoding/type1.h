/* The Type I single-panel codebooks of NR (3GPP TS 38.214, 5.2.2.2.1), for 2 to 32 ports and ranks 1 to 4. */
#pragma once

#include "common/codebook/codebook.h"

/* Codeword i1 * narrow + i2, where i1 counts through i11, i12 and i13 with the last running fastest. Two ports have
 * one index, which stands in i2's place. */
typedef struct {
    int ports, rank;
    int n1, n2;        /* columns and rows of cross-polarised pairs */
    int beam_step;     /* 2 where i2 also picks among neighbouring beams, and otherwise 1 */
    int i11, i12, i13; /* how many values each takes */
    int wide, narrow;  /* the same for i1 and i2 */
} fl_type1;

/* `rows` is the N2 of one of the standard's panels. `mode` is codebookMode, 1 or 2. The rank is at most the ports. */
fl_type1 fl_type1_of(int ports, int rows, int rank, int mode);

/* Ports by rank, row by row, with columns of length 1. */
void fl_type1_codeword(const fl_type1 *shape, int index, fl_cd *matrix);
