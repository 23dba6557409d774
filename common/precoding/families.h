/* A two-level search, as for NR's wideband i1 and subband i2: all groups share one index, the family, and each group
 * picks its own member of that family.
 *   family = argmin over f of the sum over groups g of (min over m of cost(g, codeword (f, m))) */
#pragma once

#include "common/precoding/selector.h"

typedef struct {
    fl_selector *selector;
    int count, members;
    double *totals;  /* for each family */
    uint16_t *picks; /* for each group and family */
} fl_families;

/* Codeword family * members + member of `book`, which is not needed afterwards. Returns NULL and fills `error` on
 * failure. */
fl_families *fl_families_create(fl_arena *arena, const fl_scenario *scenario, const fl_codebook *book, int members,
                                fl_groups groups, fl_error *error);

/* Returns the family whose best members cost the least in all. There may not be more groups than at the start. */
int fl_families_pick(const fl_families *families, fl_groups groups, fl_matrices channel, float noise);

static inline int fl_families_member(const fl_families *families, int family, int group) {
    return families->picks[group * families->count + family];
}
