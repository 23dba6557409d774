/* Selection criteria: the rules by which the receiver picks a precoding matrix indicator (PMI). A new one is a file in
 * criteria/ and a row in criterion.c. In their equations G is the Gram matrix below, and N0 the noise variance. */
#pragma once

#include "common/dsp/kernels.h"
#include "common/scenario/choices.h"

typedef struct {
    const fl_kernels *dsp;
    fl_hermitians gram;   /* G = E^H E, where E = H F / sqrt(streams); one candidate a lane */
    int lanes;            /* a multiple of FL_PAD */
    float noise;          /* the variance in one subcarrier, above 0 */
    float regularisation; /* what the detector adds to the diagonal of G: 0 or `noise` */
    int bits;             /* in a symbol */
    bool orthogonal;      /* a space-time code gives every symbol the SNR trace(G) / noise */
    bool triangular;      /* G includes a Tomlinson-Harashima feedback matrix */
    float *scratch;       /* gram.order planes of `lanes` floats */
} fl_candidates;

/* Writes a cost for each lane; the least wins. Costs are added over a group. */
typedef void fl_criterion(const fl_candidates *candidates, float *restrict costs);

/* By row of the table. */
fl_criterion *fl_criterion_at(int row);
