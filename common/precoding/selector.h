/* Picks a codeword for each group of subcarriers (Fu et al. 2008, equations 21 to 26). */
#pragma once

#include "common/codebook/codebook.h"
#include "common/precoding/groups.h"

typedef struct fl_selector fl_selector;

/* Returns NULL and fills `error` on failure. */
fl_selector *fl_selector_create(fl_arena *arena, const fl_scenario *scenario, const fl_codebook *book, fl_groups groups,
                                fl_error *error);

/* `channel` is rx by tx; `noise` is the variance in one subcarrier. Returns one index for each group, which last
 * until the next call. Does not allocate. */
const int32_t *fl_selector_pick(fl_selector *selector, fl_matrices channel, float noise);
