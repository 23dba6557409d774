/* The interpolation of Choi and Heath, as Fu et al. 2008 use it: the polar factor of (1 - t) F_i + t F_(i+1) Q. For
 * each span the receiver reports the m of Q = exp(j 2 pi m / rotations) I that is best over the span. */
#include "common/precoding/scorer.h"
#include "common/reports/interpolators/spans.h"

typedef struct {
    fl_spans spans;
    int rotations, width;
    fl_matrices ends;
    fl_scorer scorer;
    float *sums;
    double *least;
    int *picks;
} choi_heath;

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    const fl_precoding *p = part->precoding;
    choi_heath *self = part->state = fl_arena_object(arena, sizeof *self, error);
    if (!self)
        return false;
    *self = (choi_heath){
        .spans = fl_spans_create(arena, p),
        .rotations = scenario->precoder.rotations,
        .width = fl_index_width(scenario->precoder.rotations),
        .ends = fl_matrices_create(arena, p->tx, p->streams, p->groups.count),
        .scorer = fl_scorer_create(arena, scenario, p->streams, p->groups.used),
        .sums = FL_NEW(arena, float, p->groups.count),
        .least = FL_NEW(arena, double, p->groups.count),
        .picks = FL_NEW(arena, int, p->groups.count),
    };
    part->bits = (size_t)self->spans.count * (size_t)self->width;
    return fl_arena_ok(arena, error);
}

/* With the payload's rotations, or with `rotation` on every span if there is none. */
static void interpolate(const fl_part *part, const uint8_t *payload, int rotation) {
    const choi_heath *self = part->state;
    const fl_precoding *p = part->precoding;
    for (int g = 0; g < self->spans.count; g++) {
        const fl_cf phasor = (fl_cf)fl_phasor(
            (double)(payload ? fl_index_at(payload, part->position, self->width, g) : rotation) / self->rotations);
        for (int t = 0; t < p->tx; t++)
            for (int s = 0; s < p->streams; s++)
                fl_put(self->ends, t, s, g, phasor * fl_get(p->anchors, t, s, (g + 1) % p->groups.count));
    }
    fl_spans_project(&self->spans, p->anchors, self->ends, p->precoders);
    fl_dsp()->blend(1 / sqrtf((float)p->streams), p->precoders, 0, p->precoders, p->precoders);
}

static void choose(const fl_part *part, fl_matrices channel, float noise, uint8_t *payload) {
    choi_heath *self = part->state;
    const fl_precoding *p = part->precoding;
    fl_scorer_set_noise(&self->scorer, noise);
    for (int rotation = 0; rotation < self->rotations; rotation++) {
        interpolate(part, NULL, rotation);
        const float *costs = fl_score(&self->scorer, channel, p->precoders);
        for (int g = 0; g < p->groups.count; g++)
            self->sums[g] = 0;
        for (int k = 0; k < p->groups.used; k++)
            self->sums[self->spans.from[k]] += costs[k];
        fl_keep_cheapest((fl_groups){p->groups.count, p->groups.count, false}, self->sums, rotation, self->least,
                         self->picks);
    }
    for (int g = 0; g < self->spans.count; g++)
        fl_index_put(payload, part->position, self->width, g, self->picks[g]);
}

static bool valid(const fl_part *part, const uint8_t *payload) {
    const choi_heath *self = part->state;
    return fl_indices_below(payload, part->position, self->spans.count, self->rotations);
}

static void apply(const fl_part *part, const uint8_t *payload) {
    interpolate(part, payload, 0);
}

static const fl_read reads[] = {{.key = "precoder.rotations"}, {.key = "precoder.criterion"}, {0}};

const fl_interpolator fl_interpolator_choi_heath = {
    .name = "choi-heath",
    .part = {.prepare = prepare, .choose = choose, .valid = valid, .apply = apply},
    .reads = reads,
    .large_arrays = true};
