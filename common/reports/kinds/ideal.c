/* Unquantised anchors: each group's strongest right singular vectors, row by row, as pairs of IEEE floats. */
#include "common/coding/bit_fields.h"
#include "common/ofdm/modulation.h"
#include "common/precoding/beams.h"
#include "common/precoding/thp_matrices.h"
#include "common/reports/precoding.h"

typedef struct {
    double modulo_power; /* of one stream, or 0 for linear precoding */
    fl_beams beams;
} ideal;

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_precoding *p = part->precoding;
    ideal *self = part->state = fl_arena_object(arena, sizeof *self, error);
    if (!self)
        return false;
    part->bits = (size_t)p->groups.count * (size_t)(p->tx * p->streams * FL_COMPLEX_BITS);
    p->digest = 1; /* no codebook, but not 0, which would agree with any */
    if (scenario->precoder.type == FL_PRECODER_THP)
        self->modulo_power = pow(fl_modulo_period(fl_modulation_bits(scenario->link.modulation)), 2) / 6;
    self->beams = fl_beams_create(arena, p->groups, scenario->link.rx_antennas, p->tx, p->streams);
    return fl_arena_ok(arena, error);
}

/* For THP, mixes the singular vectors V so that all n streams get the same SNR. With singular values s_i, in units of
 * the noise the streams' errors sum to
 *   (1 + (n - 1) modulo_power) (product of s_i)^(-2/n)   with V P, for the P of the geometric mean decomposition
 *   sum of 1 / s_i^2                                     with V times the DFT matrix, and no feedback
 * and the lower one is taken. */
static void balance_streams(const fl_part *part, fl_matrices channel, int group, fl_cd *vectors) {
    const int n = part->precoding->streams;
    double singular[FL_MAX_STREAMS], rotation[FL_SQUARE_ENTRIES], linear_noise = 0;
    double feedback_noise = 1 + (n - 1) * ((const ideal *)part->state)->modulo_power;
    for (int s = 0; s < n; s++) {
        singular[s] = fl_beams_gain(&((const ideal *)part->state)->beams, channel, group, vectors, s);
        linear_noise += 1 / (singular[s] * singular[s]);
        feedback_noise *= pow(singular[s], -2.0 / n);
    }
    fl_gmd_rotation(singular, n, rotation);
    for (fl_cd *row = vectors; row < vectors + part->precoding->tx * n; row += n) {
        fl_cd mixed[FL_MAX_STREAMS] = {0};
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++)
                mixed[j] += row[i] * (feedback_noise < linear_noise ? rotation[i * n + j]
                                                                    : fl_phasor((double)(i * j) / n) / sqrt(n));
        for (int j = 0; j < n; j++)
            row[j] = mixed[j];
    }
}

static void choose(const fl_part *part, fl_matrices channel, float noise, uint8_t *payload) {
    (void)noise;
    const ideal *self = part->state;
    const fl_precoding *p = part->precoding;
    fl_beams_find(&self->beams, channel);
    size_t position = part->position;
    for (int g = 0; g < p->groups.count; g++) {
        fl_cd matrix[FL_MAX_PRECODER_ENTRIES];
        fl_beams_get(&self->beams, g, matrix);
        if (self->modulo_power > 0)
            balance_streams(part, channel, g, matrix);
        for (int i = 0; i < p->tx * p->streams; i++)
            fl_complex_put(payload, &position, (fl_cf)matrix[i]);
    }
}

/* Before the first report, stream n goes from antenna n. */
static void take_matrix(const fl_precoding *p, const uint8_t *payload, size_t *position, fl_cd *matrix) {
    for (int i = 0; i < p->tx * p->streams; i++)
        matrix[i] = payload ? fl_complex_take(payload, position) : (fl_cf)(i / p->streams == i % p->streams);
}

static bool valid(const fl_part *part, const uint8_t *payload) {
    for (size_t position = part->position; position < part->position + part->bits;) {
        fl_cd matrix[FL_MAX_PRECODER_ENTRIES];
        take_matrix(part->precoding, payload, &position, matrix);
        if (!(fl_orthonormality_error(matrix, part->precoding->tx, part->precoding->streams) < 1e-3))
            return false;
    }
    return true;
}

static void apply(const fl_part *part, const uint8_t *payload) {
    size_t position = part->position;
    for (int g = 0; g < part->precoding->groups.count; g++) {
        fl_cd matrix[FL_MAX_PRECODER_ENTRIES];
        take_matrix(part->precoding, payload, &position, matrix);
        fl_lane_put(part->precoding->anchors, g, matrix, 1);
    }
}

static const fl_part_kind anchor_part = {
    .prepare = prepare,
    .choose = choose,
    .valid = valid,
    .objection = "the columns of an ideal report's matrices must be orthonormal to within 0.001",
    .apply = apply};

static const fl_read reads[] = {FL_READS_GROUPS, {0}};

const fl_report_kind fl_report_ideal = {.name = "ideal",
                                        .anchors = &anchor_part,
                                        .reads = reads,
                                        .ordered_anchors = &anchor_part,
                                        .singular_vectors = true,
                                        .large_arrays = true};
