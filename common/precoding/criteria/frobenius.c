/* The most received energy (Fu et al. 2008, equation 26): cost = -trace G. */
#include "common/precoding/criterion.h"

fl_criterion fl_cost_frobenius;

void fl_cost_frobenius(const fl_candidates *candidates, float *restrict costs) {
    for (int k = 0; k < candidates->lanes; k++)
        costs[k] = 0;
    for (int s = 0; s < candidates->gram.order; s++)
        for (int k = 0; k < candidates->lanes; k++)
            costs[k] -= fl_plane(candidates->gram, s, s)[k];
}
