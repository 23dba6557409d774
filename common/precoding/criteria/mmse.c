/* The least sum of mean squared errors (Fu et al. 2008, equations 20 and 21): cost = trace (G + N0 I)^-1. */
#include "common/precoding/criterion.h"

fl_criterion fl_cost_mmse;

void fl_cost_mmse(const fl_candidates *candidates, float *restrict costs) {
    candidates->dsp->inverse_trace(candidates->gram, candidates->lanes, candidates->noise, costs);
}
