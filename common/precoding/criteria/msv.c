/* The largest minimum singular value (Fu et al. 2008, equation 22): cost = -(the least eigenvalue of G). */
#include "common/precoding/criterion.h"

fl_criterion fl_cost_msv;

void fl_cost_msv(const fl_candidates *candidates, float *restrict costs) {
    candidates->dsp->least_eigenvalue(candidates->gram, candidates->lanes, costs);
    for (int k = 0; k < candidates->lanes; k++)
        costs[k] = -costs[k];
}
