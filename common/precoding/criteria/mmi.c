/* The most mutual information (Fu et al. 2008, equations 23 and 24). */
#include "common/precoding/criterion.h"

fl_criterion fl_cost_mmi;

void fl_cost_mmi(const fl_candidates *candidates, float *restrict costs) {
    candidates->dsp->log_determinant(candidates->gram, candidates->lanes, candidates->noise, costs);
    for (int k = 0; k < candidates->lanes; k++)
        costs[k] = -costs[k];
}
