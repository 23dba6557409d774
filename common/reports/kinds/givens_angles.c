/* 802.11ac's compressed beamforming report: the angles of one matrix of singular vectors after another, lowest
 * frequency first. Under the standard's grouping the other subcarriers take the nearest matrix that is reported. */
#include "common/coding/bit_fields.h"
#include "common/precoding/beams.h"
#include "common/precoding/givens.h"
#include "common/reports/precoding.h"

typedef struct {
    fl_givens *givens;
    fl_beams beams;
    int count;
    int *reported; /* groups, which are single subcarriers under that grouping */
} angles;

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_precoding *p = part->precoding;
    angles *self = part->state = fl_arena_object(arena, sizeof *self, error);
    if (!self)
        return false;
    self->beams = fl_beams_create(arena, p->groups, scenario->link.rx_antennas, p->tx, p->streams);
    self->reported = FL_NEW(arena, int, p->groups.count);
    self->givens = fl_givens_create(arena, p->tx, p->streams, scenario->precoder.phi_bits, error);
    if (!fl_arena_ok(arena, error))
        return false;
    self->count = fl_givens_subcarriers(p->groups.count, scenario->precoder.subcarrier_grouping, self->reported);
    part->bits = (size_t)self->count * (size_t)self->givens->bits;
    p->digest = 0x80211ac; /* the handshake compares the settings that shape it */
    return true;
}

static void choose(const fl_part *part, fl_matrices channel, float noise, uint8_t *payload) {
    (void)noise;
    const angles *self = part->state;
    size_t position = part->position;
    fl_beams_find(&self->beams, channel);
    for (int i = 0; i < self->count; i++) {
        fl_cd matrix[FL_MAX_SMALL_ARRAY * FL_MAX_SMALL_ARRAY];
        int indices[FL_MAX_ANGLES];
        fl_beams_get(&self->beams, self->reported[i], matrix);
        fl_givens_compress(self->givens, matrix, indices);
        for (int a = 0; a < self->givens->angles; a++)
            fl_bits_put(payload, &position, (uint32_t)indices[a], self->givens->widths[a]);
    }
}

/* Before the first report, stream n goes from antenna n. */
static void take_matrix(const fl_givens *givens, const uint8_t *payload, size_t *position, fl_cd *matrix) {
    if (!payload) {
        fl_identity_columns(matrix, givens->tx, givens->streams);
        return;
    }
    int indices[FL_MAX_ANGLES];
    for (int a = 0; a < givens->angles; a++)
        indices[a] = (int)fl_bits_take(payload, position, givens->widths[a]);
    fl_givens_expand(givens, indices, matrix);
}

static void apply(const fl_part *part, const uint8_t *payload) {
    const angles *self = part->state;
    const fl_matrices anchors = part->precoding->anchors;
    size_t position = part->position;
    for (int i = 0, lane = 0; i < self->count; i++) {
        fl_cd matrix[FL_MAX_SMALL_ARRAY * FL_MAX_SMALL_ARRAY];
        take_matrix(self->givens, payload, &position, matrix);
        const int last = i + 1 < self->count ? (self->reported[i] + self->reported[i + 1]) / 2 : anchors.count - 1;
        for (; lane <= last; lane++)
            fl_lane_put(anchors, lane, matrix, 1);
    }
}

static const fl_part_kind anchor_part = {.prepare = prepare, .choose = choose, .apply = apply};

static bool check(const fl_scenario *s, fl_error *error) {
    if (!fl_check_fixed_codewords(s, error))
        return false;
    if (s->precoder.phi_bits == 5 || s->precoder.phi_bits == 8)
        return fl_scenario_reject(s, "precoder.phi_bits", error, "is not one of the standard's 4, 6, 7 and 9");
    if (s->precoder.subcarrier_grouping == 3)
        return fl_scenario_reject(s, "precoder.subcarrier_grouping", error, "is not one of the standard's 1, 2 and 4");
    if (s->precoder.subcarrier_grouping > 1 && s->precoder.groups)
        return fl_scenario_reject(s, "precoder.subcarrier_grouping", error,
                                  "and precoder.groups = %d both group the subcarriers; set precoder.groups = none",
                                  s->precoder.groups);
    return true;
}

static const fl_read reads[] = {
    {.key = "precoder.phi_bits"}, {.key = "precoder.subcarrier_grouping"}, FL_READS_GROUPS, {0}};

const fl_report_kind fl_report_givens_angles = {.name = "802.11ac",
                                                .anchors = &anchor_part,
                                                .reads = reads,
                                                .check = check,
                                                .ordered_anchors = &anchor_part,
                                                .singular_vectors = true};
