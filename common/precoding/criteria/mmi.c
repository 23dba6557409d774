/* The most mutual information (Fu et al. 2008, equations 23 and 24): cost = -log det(G + N0 I). */
#include "common/precoding/criterion.h"

fl_criterion fl_cost_mmi;

/* A determinant cannot see a triangular feedback matrix, so here it is the sum over the streams as they are sliced. */
static void sum_streams(const fl_candidates *candidates, float *restrict costs) {
    const int lanes = candidates->lanes;
    candidates->dsp->inverse_diagonal(candidates->gram, lanes, 0, candidates->scratch);
    for (int k = 0; k < lanes; k++)
        costs[k] = 0;
    for (int s = 0; s < candidates->gram.order; s++) {
        float *stream = &candidates->scratch[s * lanes];
        for (int k = 0; k < lanes; k++)
            stream[k] = 1 / stream[k];
        candidates->dsp->log_determinant((fl_hermitians){1, lanes, stream}, lanes, candidates->noise, stream);
        for (int k = 0; k < lanes; k++)
            costs[k] -= stream[k];
    }
}

void fl_cost_mmi(const fl_candidates *candidates, float *restrict costs) {
    if (candidates->triangular) {
        sum_streams(candidates, costs);
        return;
    }
    candidates->dsp->log_determinant(candidates->gram, candidates->lanes, candidates->noise, costs);
    for (int k = 0; k < candidates->lanes; k++)
        costs[k] = -costs[k];
}
