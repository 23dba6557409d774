#include "common/precoding/families.h"

fl_families *fl_families_create(fl_arena *arena, const fl_scenario *scenario, const fl_codebook *book, int members,
                                fl_groups groups, fl_error *error) {
    fl_families *families = fl_arena_object(arena, sizeof *families, error);
    if (!families)
        return NULL;
    const int count = book->size / members;
    *families = (fl_families){.count = count,
                              .members = members,
                              .totals = FL_NEW(arena, double, count),
                              .picks = FL_NEW(arena, uint16_t, groups.count * count)};
    families->selector = fl_selector_create(arena, scenario, book, groups, error);
    return families->selector ? families : NULL;
}

int fl_families_pick(const fl_families *families, fl_groups groups, fl_matrices channel, float noise) {
    const fl_families *f = families;
    memset(f->totals, 0, (size_t)f->count * sizeof *f->totals);
    fl_selector_regroup(f->selector, groups);
    fl_selector_look(f->selector, channel, noise);
    for (int g = 0; g < groups.count; g++) {
        const float *costs = fl_selector_costs(f->selector, g);
        for (int family = 0; family < f->count; family++, costs += f->members) {
            const int member = fl_cheapest(costs, f->members);
            f->picks[g * f->count + family] = (uint16_t)member;
            f->totals[family] += (double)costs[member];
        }
    }
    int best = 0;
    for (int family = 1; family < f->count; family++)
        best = f->totals[family] < f->totals[best] ? family : best;
    return best;
}
