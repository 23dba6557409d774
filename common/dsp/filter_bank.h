/* Short real filters that run side by side on one signal. A filter's tails are all its taps but the middle two. The
 * tails of fractional-delay filters are nearly sums of a few common shapes, so the signal is filtered once by each
 * shape, and each filter is then a short weighted sum of those outputs. */
#pragma once

enum {
    FL_BANK_TAPS = 24,
    FL_BANK_FILTERS = 4,
    FL_TAIL_PAIRS = FL_BANK_TAPS / 2 - 1, /* taps t and FL_BANK_TAPS - 1 - t, but for the middle two */
    FL_LEAST_TAIL_RANK = 3,
    FL_MOST_TAIL_RANK = 4,
    FL_PIVOT_STEP = 3,
    FL_TAIL_WEIGHTS = 2 * FL_MOST_TAIL_RANK + 2,
};

/* The pair of taps at which shape k is 1 and the other shapes of its parity are 0, and so take no arithmetic. */
static inline int fl_tail_pivot(int k) {
    return FL_TAIL_PAIRS - 1 - k / 2 * FL_PIVOT_STEP;
}

/* Filters whose tails are sums of the same 2 `rank` shapes, alternately even and odd. Shape k has shapes[t][k] as tap
 * t, and that or its negative as the tap paired with it. The rows of the pivots are not read. A filter's weights are
 * one for each shape, then its middle taps. */
typedef struct {
    int rank;
    float shapes[FL_TAIL_PAIRS][2 * FL_MOST_TAIL_RANK];
    float (*weights)[FL_TAIL_WEIGHTS];
} fl_shared_tails;
