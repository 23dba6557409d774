/* Multi-mode precoding (Khaled et al.): for each subcarrier, the number m of the precoder's columns that share its
 * bits. The receiver picks the m with the largest
 *   (least eigenvalue of E_m^H E_m) d_m^2 / m
 * where E_m is the first m columns of H F, and d_m the minimum distance of the unit-energy QAM with bits / m bits. */
#include "common/ofdm/modulation.h"
#include "common/precoding/scorer.h"
#include "common/reports/precoding.h"

typedef struct {
    int bits, count, width;
    int streams[FL_MAX_STREAMS]; /* of each mode, rising */
    fl_scorer scorer;
    double *least;
    int *picks;
} modes;

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    const fl_precoding *p = part->precoding;
    modes *self = part->state = fl_arena_object(arena, sizeof *self, error);
    if (!self)
        return false;
    *self = (modes){.bits = scenario->link.bits_per_subcarrier,
                    .scorer = fl_scorer_create(arena, scenario, p->streams, p->groups.used),
                    .least = FL_NEW(arena, double, p->groups.used),
                    .picks = FL_NEW(arena, int, p->groups.used)};
    for (int streams = 1; streams <= p->streams; streams++)
        if (fl_modulation_for(self->bits, streams) >= 0)
            self->streams[self->count++] = streams;
    self->width = fl_index_width(self->count);
    part->bits = (size_t)p->groups.used * (size_t)self->width;
    return fl_arena_ok(arena, error);
}

static void choose(const fl_part *part, fl_matrices channel, float noise, uint8_t *payload) {
    (void)noise;
    const modes *self = part->state;
    const fl_kernels *dsp = fl_dsp();
    const int used = channel.count;
    fl_hermitians gram = self->scorer.candidates.gram;
    float *costs = self->scorer.costs;
    dsp->multiply(channel, part->precoding->precoders, self->scorer.effective);
    for (int mode = 0; mode < self->count; mode++) {
        gram.order = self->streams[mode];
        dsp->gram(fl_columns(self->scorer.effective, 0, gram.order), gram);
        dsp->least_eigenvalue(gram, used, costs);
        const int bits = self->bits / gram.order;
        for (int k = 0; k < used; k++)
            costs[k] *= (float)(-fl_squared_distance(bits) / gram.order);
        fl_keep_cheapest((fl_groups){used, used, false}, costs, mode, self->least, self->picks);
    }
    for (int k = 0; k < used; k++)
        fl_index_put(payload, part->position, self->width, k, self->picks[k]);
}

static bool valid(const fl_part *part, const uint8_t *payload) {
    return fl_indices_below(payload, part->position, part->precoding->groups.used, ((const modes *)part->state)->count);
}

static void apply(const fl_part *part, const uint8_t *payload) {
    const modes *self = part->state;
    const fl_precoding *p = part->precoding;
    for (int k = 0; k < p->groups.used; k++) {
        const int streams = self->streams[fl_index_at(payload, part->position, self->width, k)];
        for (int s = 0; s < p->streams; s++) {
            const float scale = s < streams ? sqrtf((float)p->streams / (float)streams) : 0;
            p->bits[s * p->precoders.stride + k] = (uint8_t)(s < streams ? self->bits / streams : 0);
            for (int t = 0; t < p->tx; t++)
                fl_put(p->precoders, t, s, k, scale * fl_get(p->precoders, t, s, k));
        }
    }
}

const fl_part_kind fl_part_multimode = {.prepare = prepare, .choose = choose, .valid = valid, .apply = apply};
