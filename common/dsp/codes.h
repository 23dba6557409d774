/* What the decoders in common/coding/ hand to their kernels. */
#pragma once

/* Soft bits are bounded by this, which leaves room to sum them. */
#define FL_LLR_LIMIT 1e30F

/* The trellis of the generators 133 and 171 octal. A state is the last six inputs, the newest lowest. */
enum { FL_TRELLIS_STATES = 64, FL_TRELLIS_SPAN = 24 };

/* The bounds of a quasi-cyclic parity check matrix: in blocks, and a block's size rounded up to FL_PAD. */
enum { FL_LDPC_COLUMNS = 24, FL_LDPC_ROWS = 12, FL_LDPC_BLOCKS = 88, FL_LDPC_PADDED_SIZE = 96 };

/* A column's beliefs repeat with the period of a block, so a cyclic shift is an offset. Each row leaves them in the
 * order of its own checks. These are places in the beliefs. */
typedef struct {
    int home;    /* where the column starts */
    int in_turn; /* the bit of the block's first check, when its row's turn comes */
    int at_rest; /* the same, after the last row */
} fl_ldpc_block;

typedef struct {
    int size, rows;
    int row_starts[FL_LDPC_ROWS + 1];
    fl_ldpc_block blocks[FL_LDPC_BLOCKS]; /* those that are not zero, row by row */
} fl_ldpc_graph;

/* A check answers with max(m - offset, factor m), where m is the least magnitude of its other bits.
 * {0, 1} is plain min-sum, {x, 0} offset min-sum, and {INFINITY, x} normalised min-sum. */
typedef struct {
    float offset, factor;
} fl_min_sum;
