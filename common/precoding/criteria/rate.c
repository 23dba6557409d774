/* The largest sum rate behind a linear detector, which is what a code across the streams can carry. Unlike a
 * determinant it favours precoders that keep the streams apart.
 *   cost = -sum over streams s of log(N0 (1 + SINR_s)) */
#include "common/precoding/criterion.h"

fl_criterion fl_cost_rate, fl_cost_frobenius;

void fl_cost_rate(const fl_candidates *candidates, float *restrict costs) {
    const int lanes = candidates->lanes, streams = candidates->orthogonal ? 1 : candidates->gram.order;
    const float rest = candidates->noise - candidates->regularisation;
    float *gains = candidates->scratch;
    if (candidates->orthogonal) {
        fl_cost_frobenius(candidates, gains);
        for (int k = 0; k < lanes; k++)
            gains[k] = candidates->noise - gains[k];
    } else {
        /* With d a diagonal entry of (G + regularisation I)^-1, N0 (1 + SINR) = 1 / d - regularisation + N0. */
        candidates->dsp->inverse_diagonal(candidates->gram, lanes, candidates->regularisation, gains);
        for (int k = 0; k < streams * lanes; k++)
            gains[k] = 1 / gains[k] + rest;
    }
    for (int k = 0; k < lanes; k++)
        costs[k] = 0;
    for (float *stream = gains; stream < gains + streams * lanes; stream += lanes) {
        candidates->dsp->log_determinant((fl_hermitians){1, lanes, stream}, lanes, 0, stream);
        for (int k = 0; k < lanes; k++)
            costs[k] -= stream[k];
    }
}
