/* A large array's frequency response over a frame, as a polynomial in time. While the gains move slowly, a few exact
 * responses give all the symbols' for much less work than summing the taps for each:
 *   H(n) = sum over nodes a of H(n[a]) prod over b != a of (n - n[b]) / (n[a] - n[b])        (Lagrange)
 * With K Chebyshev nodes over T samples, a tone of f cycles a sample is missed by at most 2 (pi f T / 2)^K / K!. */
#pragma once

#include "common/dsp/matrices.h"

enum { FL_MOST_CURVE_NODES = 6 };

typedef struct {
    int nodes; /* K; 0 while there is no curve */
    uint64_t times[FL_MOST_CURVE_NODES];
    fl_matrices responses[FL_MOST_CURVE_NODES]; /* each rx by tx, for the caller to allocate and fill */
} fl_response_curve;

/* Places the fewest nodes that miss gains of that bandwidth by less than -100 dB from sample `first` to `last`. Places
 * none if `symbols` responses are less work to sum from `taps` taps. */
void fl_response_curve_place(fl_response_curve *curve, double bandwidth, uint64_t first, uint64_t last, int symbols,
                             int taps);

/* Writes each node's weight at `time`, times `factor`. */
void fl_response_curve_weigh(const fl_response_curve *curve, uint64_t time, fl_cf factor, fl_cf *weights);
