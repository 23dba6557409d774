/* What the decoders in common/coding/ hand to their kernels. */
#pragma once

#include <stdint.h>

/* Log-likelihood ratios (LLRs) are bounded by this, which leaves room to sum them. */
#define FL_LLR_LIMIT 1e30F

/* The trellis of the generators 133 and 171 octal. A state is the last six inputs, the newest lowest. */
enum { FL_TRELLIS_STATES = 64, FL_TRELLIS_SPAN = 24 };

/* The bounds of a quasi-cyclic parity check matrix: in blocks, and a block's size rounded up to whole vectors. */
enum { FL_LDPC_COLUMNS = 24, FL_LDPC_ROWS = 12, FL_LDPC_BLOCKS = 88, FL_LDPC_PADDED_SIZE = 96 };

/* The LDPC decoder counts in 16-bit steps. A bit's LLR and the messages of all its checks cannot overflow them. */
enum { FL_LDPC_MOST_LLR = 2047, FL_LDPC_MOST_MESSAGE = 2047, FL_LDPC_FACTOR_ONE = 32 };
_Static_assert(FL_LDPC_MOST_LLR + FL_LDPC_ROWS * FL_LDPC_MOST_MESSAGE <= INT16_MAX, "a belief fits 16 bits");

enum { FL_LDPC_COLUMN_ROOM = 2 * FL_LDPC_PADDED_SIZE + 32 };

/* A belief is a bit's posterior LLR. Each column's beliefs are stored twice in a row, so that a cyclic shift is only an
 * offset. Each row of blocks writes them back in the order of its own checks. These are offsets into the beliefs. */
typedef struct {
    int home;     /* where the column starts */
    int in_layer; /* the bit of the block's first check, while its row is updated */
    int at_rest;  /* the same, between iterations */
} fl_ldpc_block;

typedef struct {
    int size, rows;
    int rests[FL_LDPC_COLUMNS]; /* the bit that a column's beliefs start with between iterations */
    int row_starts[FL_LDPC_ROWS + 1];
    fl_ldpc_block blocks[FL_LDPC_BLOCKS]; /* those that are not zero, row by row */
} fl_ldpc_graph;

/* A check's message to a bit has the magnitude max(m - offset, factor m), where m is the least magnitude among its
 * other bits (Chen et al. 2005).
 * {0, 1} is plain min-sum, {x, 0} offset min-sum, and {INFINITY, x} normalised min-sum. */
typedef struct {
    float offset, factor;
} fl_min_sum;

/* The same with the offset in steps, and the factor over FL_LDPC_FACTOR_ONE. The product is rounded to a step. */
typedef struct {
    int16_t offset;
    uint16_t factor;
} fl_min_sum_steps;
