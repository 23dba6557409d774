/* Antenna correlation in the Kronecker model: E[h(r, t) conj(h(r', t'))] = R_rx(r, r') R_tx(t, t'). */
#pragma once

#include "common/propagation/profile.h"

typedef enum { FL_TX_SIDE, FL_RX_SIDE } fl_side;

typedef struct {
    int order;
    fl_cd at[FL_MAX_ANTENNAS][FL_MAX_ANTENNAS];
} fl_square;

/* Whether the scenario asks for any correlation. */
bool fl_is_correlated(const fl_scenario *scenario);

/* The Hermitian square root of one path's correlation at one array, or of the mean over all paths if `path` is NULL.
 * Rejects a given matrix that has the wrong size or is no correlation matrix. */
bool fl_correlation_root(const fl_scenario *scenario, fl_side side, const fl_path *path, fl_square *out,
                         fl_error *error);
