/* Codebook indices under feedback.plan = auto: the plan's name, and then for each of its groups an index into the
 * codebook of its size. The state is the report, padded with zeros. */
#include "common/coding/bit_fields.h"
#include "common/precoding/selector.h"
#include "common/reports/precoding.h"

enum { MOST_BITS = 10 };
_Static_assert(FL_MAX_CODEWORDS == 1 << MOST_BITS, "a codebook for each width");

typedef struct {
    fl_codebook books[MOST_BITS + 1]; /* by the bits of an index */
    fl_selector *selectors[MOST_BITS + 1];
} planned;

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_precoding *p = part->precoding;
    planned *self = part->state = fl_arena_object(arena, sizeof *self, error);
    if (!self)
        return false;
    fl_scenario sized = *scenario;
    for (int bits = 1; bits <= p->plans.most_depth; bits++) {
        sized.precoder.codebook_size = 1 << bits;
        if (!fl_codebook_load(&self->books[bits], arena, &sized, p->streams, error))
            return false;
        p->digest = 31 * p->digest + fl_codebook_digest(&self->books[bits]);
        if (p->chooses)
            self->selectors[bits] = fl_selector_create(arena, scenario, &self->books[bits], p->groups, error);
    }
    part->bits = fl_plan_bits(&p->plans, fl_largest_plan(&p->plans));
    return fl_arena_ok(arena, error);
}

static void choose(const fl_part *part, fl_matrices channel, float noise, uint8_t *report) {
    const fl_precoding *p = part->precoding;
    const fl_groups groups = p->plans.groups[p->plan.grouping];
    fl_selector *selector = ((const planned *)part->state)->selectors[p->plan.depth];
    fl_selector_regroup(selector, groups);
    const int32_t *picks = fl_selector_pick(selector, channel, noise);
    fl_plan_put(&p->plans, p->plan, report);
    for (int g = 0; g < groups.count; g++)
        fl_index_put(report, fl_plan_name_bits(&p->plans, p->plan), p->plan.depth, g, picks[g]);
}

static fl_acceptance advance(const fl_part *part, const uint8_t *report, const uint8_t *before, uint8_t *after) {
    (void)before;
    fl_bits_copy(after, &(size_t){0}, report, 0, fl_precoding_length(part->precoding, report));
    return FL_ACCEPTED;
}

static void apply(const fl_part *part, const uint8_t *payload) {
    fl_precoding *p = part->precoding;
    const fl_report_plan plan = fl_plan_take(&p->plans, payload);
    p->groups = p->plans.groups[plan.grouping];
    const fl_codebook *book = &((const planned *)part->state)->books[plan.depth];
    for (int g = 0; g < p->groups.count; g++)
        fl_lane_put(p->anchors, g,
                    fl_codeword(book, fl_index_at(payload, fl_plan_name_bits(&p->plans, plan), plan.depth, g)), 1);
}

const fl_part_kind fl_part_planned = {.prepare = prepare, .choose = choose, .apply = apply, .advance = advance};
