/* The least bit error rate that the detector's output SINRs predict, counting nearest neighbours.
 *   cost = sum over streams s of Q(sqrt(d^2 SINR_s / 2)), where d is the constellation's minimum distance */
#include "common/ofdm/modulation.h"
#include "common/precoding/criterion.h"

fl_criterion fl_cost_ber, fl_cost_frobenius;

void fl_cost_ber(const fl_candidates *candidates, float *restrict costs) {
    const int lanes = candidates->lanes;
    /* With d a diagonal entry of (G + regularisation I)^-1, SINR = (1 / d - regularisation) / noise. */
    const float scale = (float)fl_squared_distance(candidates->bits) / (2 * candidates->noise);
    for (int k = 0; k < lanes; k++)
        costs[k] = 0;
    if (candidates->orthogonal) {
        fl_cost_frobenius(candidates, candidates->scratch);
        for (int k = 0; k < lanes; k++)
            candidates->scratch[k] = -1 / candidates->scratch[k];
        candidates->dsp->add_tail(candidates->scratch, lanes, scale, 0, costs);
        return;
    }
    candidates->dsp->inverse_diagonal(candidates->gram, lanes, candidates->regularisation, candidates->scratch);
    for (int s = 0; s < candidates->gram.order; s++)
        candidates->dsp->add_tail(&candidates->scratch[s * lanes], lanes, scale, scale * candidates->regularisation,
                                  costs);
}
