/* Antenna correlation in the Kronecker model: E[h(r, t) conj(h(r', t'))] = R_rx(r, r') R_tx(t, t'). */
#pragma once

#include "common/propagation/panel.h"
#include "common/propagation/profile.h"

/* Whether the scenario asks for any correlation. */
bool fl_is_correlated(const fl_scenario *scenario);

/* The Hermitian square root of one path's correlation at one array, or of the mean over all paths if `path` is NULL.
 * `root` is antennas by antennas, row by row. Rejects a given matrix that has the wrong size or is no correlation
 * matrix. */
bool fl_correlation_root(const fl_scenario *scenario, fl_side side, const fl_path *path, fl_cd *root, fl_error *error);

/* At some sizes, 3GPP's medium and high correlation are (R_rx (x) R_tx + a I) / (1 + a), where (x) is the Kronecker
 * product. Returns a, or 0 if the scenario has no such diagonal term. */
double fl_correlation_diagonal(const fl_scenario *scenario);

/* The Hermitian square root of that matrix. Its rows and columns are the antenna pairs, laid out [rx][tx]. */
bool fl_joint_correlation_root(const fl_scenario *scenario, fl_cd *root, fl_error *error);
