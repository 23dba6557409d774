/* NR's Type I single-panel report: the wideband index i1, and then an i2 for each group, which is a subband. */
#include "common/precoding/families.h"
#include "common/precoding/type1.h"
#include "common/reports/precoding.h"

typedef struct {
    fl_type1 shape;
    fl_codebook book;
    int wide_bits, narrow_bits;
    fl_families families;
} panel;

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_precoding *p = part->precoding;
    panel *self = part->state = fl_arena_object(arena, sizeof *self, error);
    if (!self)
        return false;
    self->shape = fl_type1_of(p->tx, scenario->precoder.panel_rows, p->streams, scenario->precoder.codebook_mode);
    const int size = self->shape.wide * self->shape.narrow;
    self->book = (fl_codebook){p->tx, p->streams, size, FL_NEW(arena, fl_cd, size * p->tx * p->streams), false};
    if (!fl_arena_ok(arena, error))
        return false;
    for (int c = 0; c < size; c++)
        fl_type1_codeword(&self->shape, c, fl_codeword(&self->book, c));
    self->wide_bits = fl_index_width(self->shape.wide);
    self->narrow_bits = fl_index_width(self->shape.narrow);
    part->bits = (size_t)self->wide_bits + (size_t)p->groups.count * (size_t)self->narrow_bits;
    p->digest = ~fl_codebook_digest(&self->book); /* a file of the same codewords makes other reports */
    return !p->chooses ||
           fl_families_init(&self->families, arena, scenario, &self->book, self->shape.narrow, p->groups, error);
}

static void choose(const fl_part *part, fl_matrices channel, float noise, uint8_t *payload) {
    const panel *self = part->state;
    const fl_groups groups = part->precoding->groups;
    const int i1 = fl_families_pick(&self->families, groups, channel, noise);
    fl_index_put(payload, part->position, self->wide_bits, 0, i1);
    for (int g = 0; g < groups.count; g++)
        fl_index_put(payload, part->position + (size_t)self->wide_bits, self->narrow_bits, g,
                     fl_families_member(&self->families, i1, g));
}

static bool valid(const fl_part *part, const uint8_t *payload) {
    return fl_indices_below(payload, part->position, 1, ((const panel *)part->state)->shape.wide);
}

static void apply(const fl_part *part, const uint8_t *payload) {
    const panel *self = part->state;
    const fl_matrices anchors = part->precoding->anchors;
    const int i1 = fl_index_at(payload, part->position, self->wide_bits, 0);
    for (int g = 0; g < anchors.count; g++) {
        const int i2 = fl_index_at(payload, part->position + (size_t)self->wide_bits, self->narrow_bits, g);
        fl_lane_put(anchors, g, fl_codeword(&self->book, i1 * self->shape.narrow + i2), 1);
    }
}

const fl_part_kind fl_part_nr_type1 = {.prepare = prepare, .choose = choose, .valid = valid, .apply = apply};
