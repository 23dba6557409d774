/* Interpolation by projection (Khaled et al., section 3.2): the unitary matrix nearest to the straight line between two
 * anchors, both completed to tx by tx. V(t) is the polar factor of (1 - t) V_i + t V_(i+1). */
#include "common/dsp/kernels.h"
#include "common/reports/interpolators/spans.h"

typedef struct {
    fl_anchor_bases bases;
    fl_matrices square;
} projection;

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    const fl_precoding *p = part->precoding;
    projection *self = part->state = fl_arena_object(arena, sizeof *self, error);
    if (self)
        *self = (projection){fl_anchor_bases_create(arena, p, scenario),
                             fl_matrices_create(arena, p->tx, p->tx, p->groups.used)};
    return fl_arena_ok(arena, error);
}

static void apply(const fl_part *part, const uint8_t *payload) {
    (void)payload;
    const projection *self = part->state;
    const fl_precoding *p = part->precoding;
    const fl_matrices kept = fl_columns(self->square, 0, p->streams);
    fl_anchor_bases_update(&self->bases, p->anchors);
    fl_spans_project(&self->bases.spans, self->bases.starts, self->bases.ends, self->square);
    fl_dsp()->blend(1 / sqrtf((float)p->streams), kept, 0, kept, p->precoders);
}

static const fl_read reads[] = {{.key = "precoder.alignment"}, {0}};

const fl_interpolator fl_interpolator_projection = {
    .name = "projection", .part = {.prepare = prepare, .apply = apply}, .reads = reads};
