/* PMI selection by exhaustive search: picks a codeword F for each group of subcarriers (Fu et al. 2008, equations 21
 * to 26). Each criterion depends on the channel through G = F^H R F / streams, where R = H^H H. G is linear in R, so
 * its weights are worked out once for each codeword. For a large array H F is multiplied out instead. */
#pragma once

#include "common/codebook/codebook.h"
#include "common/precoding/groups.h"

/* A search holds (tx streams)^2 weights for each codeword, or tx streams for a large array. */
enum { FL_MOST_SEARCH_WEIGHTS = 1 << 24 };

typedef struct fl_selector fl_selector;

/* Returns NULL and fills `error` on failure. */
fl_selector *fl_selector_create(fl_arena *arena, const fl_scenario *scenario, const fl_codebook *book, fl_groups groups,
                                fl_error *error);

/* `channel` is rx by tx; `noise` is the variance in one subcarrier. Returns one index for each group, which last
 * until the next call. Does not allocate. */
const int32_t *fl_selector_pick(fl_selector *selector, fl_matrices channel, float noise);

/* From now on. There may not be more groups than at creation. */
void fl_selector_regroup(fl_selector *selector, fl_groups groups);

/* For other ways of choosing: look at a channel, and then ask for each group in turn, from 0 up, what every codeword
 * would cost there. The channel is borrowed meanwhile. The costs last until the next call. */
void fl_selector_look(fl_selector *selector, fl_matrices channel, float noise);
const float *fl_selector_costs(fl_selector *selector, int group);

/* The first of the least. */
int fl_cheapest(const float *costs, int count);
