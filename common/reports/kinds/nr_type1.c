/* NR's Type I single-panel report: the wideband index i1, and then an i2 for each group, which is a subband. */
#include "common/precoding/families.h"
#include "common/precoding/type1.h"
#include "common/reports/kinds/nr_panel.h"
#include "common/reports/precoding.h"

typedef struct {
    fl_type1 shape;
    fl_codebook book;
    int wide_bits, narrow_bits;
    fl_families *families; /* at the receiver only */
} type1_report;

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_precoding *p = part->precoding;
    type1_report *self = part->state = fl_arena_object(arena, sizeof *self, error);
    if (!self)
        return false;
    self->shape =
        fl_type1_of(p->tx, fl_panel_of(scenario, FL_TX_SIDE).rows, p->streams, scenario->precoder.codebook_mode);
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
    if (p->chooses)
        self->families = fl_families_create(arena, scenario, &self->book, self->shape.narrow, p->groups, error);
    return !p->chooses || self->families;
}

static void choose(const fl_part *part, fl_matrices channel, float noise, uint8_t *payload) {
    const type1_report *self = part->state;
    const fl_groups groups = part->precoding->groups;
    const int i1 = fl_families_pick(self->families, groups, channel, noise);
    fl_index_put(payload, part->position, self->wide_bits, 0, i1);
    for (int g = 0; g < groups.count; g++)
        fl_index_put(payload, part->position + (size_t)self->wide_bits, self->narrow_bits, g,
                     fl_families_member(self->families, i1, g));
}

static bool valid(const fl_part *part, const uint8_t *payload) {
    return fl_indices_below(payload, part->position, 1, ((const type1_report *)part->state)->shape.wide);
}

static void apply(const fl_part *part, const uint8_t *payload) {
    const type1_report *self = part->state;
    const fl_matrices anchors = part->precoding->anchors;
    const int i1 = fl_index_at(payload, part->position, self->wide_bits, 0);
    for (int g = 0; g < anchors.count; g++) {
        const int i2 = fl_index_at(payload, part->position + (size_t)self->wide_bits, self->narrow_bits, g);
        fl_lane_put(anchors, g, fl_codeword(&self->book, i1 * self->shape.narrow + i2), 1);
    }
}

static const fl_part_kind anchor_part = {.prepare = prepare, .choose = choose, .valid = valid, .apply = apply};

static bool check(const fl_scenario *s, fl_error *error) {
    return fl_check_nr_panel(s, 2, error);
}

static bool has_two_modes(const fl_scenario *s) {
    return s->link.tx_antennas > 2 && (fl_streams(s) <= 2 || s->link.adapt == FL_ADAPTS_RANK);
}

static const fl_read reads[] = {
    FL_READS_PANEL,
    {"precoder.codebook_mode", has_two_modes, "there are 4 transmit antennas or more, and a rank of 1 or 2"},
    {.key = "precoder.criterion"},
    FL_READS_GROUPS,
    {0}};

const fl_report_kind fl_report_nr_type1 = {.name = "nr-type1",
                                           .anchors = &anchor_part,
                                           .reads = reads,
                                           .check = check,
                                           .subspaces = true,
                                           .large_arrays = true};
