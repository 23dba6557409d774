/* The least sum of mean squared errors (Fu et al. 2008, equations 20 and 21). */
#include "common/precoding/criterion.h"

fl_criterion fl_cost_mmse;

void fl_cost_mmse(const fl_candidates *candidates, float *restrict costs) {
    const int lanes = candidates->lanes;
    const float *errors = candidates->scratch;
    candidates->dsp->inverse_diagonal(candidates->gram, lanes, candidates->noise, candidates->scratch);
    for (int k = 0; k < lanes; k++)
        costs[k] = errors[k];
    for (int s = 1; s < candidates->gram.order; s++)
        for (int k = 0; k < lanes; k++)
            costs[k] += errors[s * lanes + k];
}
