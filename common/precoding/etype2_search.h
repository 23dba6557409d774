/* Finds the enhanced Type II PMI that comes closest to given vectors, in the sum over subbands and layers of the
 * squared cosine |v^H w|^2. The standard leaves this search open.
 *
 * 1. Beams: the orthogonal set, and the L beams in it, that hold the most of the vectors' energy.
 * 2. Phases: each subband's vector v_t may be multiplied by any phase, which decides how few taps its DFT across the
 *    subbands needs. The search starts from each of the strongest beams in turn, with that beam's phase set to 0.
 * 3. Taps and coefficients: the strongest that the limits allow, each rounded to the nearest level.
 * 4. Each v_t takes the phase and length of the x_t that this gave, and step 3 is repeated. The best of all is kept.
 * 5. With few coefficients, layers can come out parallel, and no receiver could part them. Such a layer is cut down to
 *    one coefficient, on its strongest beam that the earlier layers do not span. */
#pragma once

#include "common/base/arena.h"
#include "common/precoding/etype2.h"

typedef struct fl_etype2_search fl_etype2_search;

/* Returns NULL and fills `error` on failure. */
fl_etype2_search *fl_etype2_search_create(fl_arena *arena, const fl_etype2 *shape, fl_error *error);

/* `vectors` is [subband][layer][port], each of length 1. Does not allocate. */
void fl_etype2_search_run(fl_etype2_search *search, const fl_cf *vectors, fl_etype2_pmi *pmi);
