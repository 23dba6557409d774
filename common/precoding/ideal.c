/* The unquantised report: each group's strongest right singular vectors, row by row, as pairs of IEEE floats. */
#include <string.h>

#include "common/dsp/kernels.h"
#include "common/link/report.h"
#include "common/precoding/precoding.h"

enum { FLOAT_BITS = 32, MOST_ENTRIES = FL_MAX_ANTENNAS * FL_MAX_ANTENNAS };

typedef struct {
    bool whole;
    fl_matrices summaries; /* one lane a group: its centre's H, or its sum of H^H H */
    fl_matrices vectors;
} ideal;

static bool prepare(fl_precoding *precoding, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    const int tx = scenario->link.tx_antennas, streams = scenario->link.streams, count = precoding->groups.count;
    ideal *self = precoding->state = fl_arena_object(arena, sizeof *self, error);
    if (!self)
        return false;
    precoding->payload_bits = (size_t)count * (size_t)(tx * streams * 2 * FLOAT_BITS);
    precoding->digest = 1; /* no codebook, but not 0, which would agree with any */
    self->whole = scenario->precoder.group_selection == FL_GROUP_WHOLE && count < precoding->groups.used;
    self->summaries = fl_matrices_create(arena, self->whole ? tx : scenario->link.rx_antennas, tx, count);
    self->vectors = fl_matrices_create(arena, tx, streams, count);
    return fl_arena_ok(arena, error);
}

static void average_grams(fl_groups groups, fl_matrices channel, fl_matrices out) {
    for (int g = 0; g < groups.count; g++) {
        const int start = fl_group_start(groups, g), end = fl_group_start(groups, g + 1);
        for (int a = 0; a < out.rows; a++)
            for (int b = 0; b < out.columns; b++) {
                fl_cf sum = 0;
                for (int r = 0; r < channel.rows; r++)
                    for (int k = start; k < end; k++)
                        sum += conjf(fl_get(channel, r, a, k)) * fl_get(channel, r, b, k);
                fl_put(out, a, b, g, sum / (float)(end - start));
            }
    }
}

/* A channel of too low a rank leaves some vectors arbitrary. Replaces them by any that are orthonormal. */
static void complete_basis(fl_cd *matrix, int tx, int streams) {
    if (fl_orthonormality_error(matrix, tx, streams) < 1e-4)
        return;
    for (int i = 0; i < tx * streams; i++)
        matrix[i] += 1e-6 * fl_phasor(sqrt(2) * i * i);
    fl_orthonormalise(matrix, tx, streams, NULL);
}

static void choose(fl_precoding *precoding, fl_matrices channel, float noise, uint8_t *payload) {
    (void)noise;
    const ideal *self = precoding->state;
    const int tx = self->vectors.rows, streams = self->vectors.columns;
    if (self->whole)
        average_grams(precoding->groups, channel, self->summaries);
    else
        fl_gather_centres(precoding->groups, channel, self->summaries);
    fl_dsp()->singular_vectors(self->summaries, self->vectors);
    size_t position = 0;
    for (int g = 0; g < precoding->groups.count; g++) {
        fl_cd matrix[MOST_ENTRIES];
        for (int i = 0; i < tx * streams; i++)
            matrix[i] = fl_get(self->vectors, i / streams, i % streams, g);
        complete_basis(matrix, tx, streams);
        for (int i = 0; i < tx * streams; i++) {
            const fl_cf entry = (fl_cf)matrix[i];
            uint32_t words[2];
            memcpy(words, &entry, sizeof words);
            fl_bits_put(payload, &position, words[0], FLOAT_BITS);
            fl_bits_put(payload, &position, words[1], FLOAT_BITS);
        }
    }
}

static void take_matrix(const fl_precoding *precoding, const uint8_t *payload, size_t *position, fl_cd *matrix) {
    for (int i = 0; i < precoding->precoders.rows * precoding->precoders.columns; i++) {
        uint32_t words[2];
        words[0] = fl_bits_take(payload, position, FLOAT_BITS);
        words[1] = fl_bits_take(payload, position, FLOAT_BITS);
        fl_cf entry;
        memcpy(&entry, words, sizeof entry);
        matrix[i] = entry;
    }
}

static bool valid(const fl_precoding *precoding, const uint8_t *payload) {
    for (size_t position = 0; position < precoding->payload_bits;) {
        fl_cd matrix[MOST_ENTRIES];
        take_matrix(precoding, payload, &position, matrix);
        if (!(fl_orthonormality_error(matrix, precoding->precoders.rows, precoding->precoders.columns) < 1e-3))
            return false;
    }
    return true;
}

static void rebuild(fl_precoding *precoding, const uint8_t *payload) {
    if (!payload) {
        fl_precoding_set_plain(precoding);
        return;
    }
    size_t position = 0;
    for (int g = 0; g < precoding->groups.count; g++) {
        fl_cd matrix[MOST_ENTRIES];
        take_matrix(precoding, payload, &position, matrix);
        fl_precoding_set_group(precoding, g, matrix);
    }
}

const fl_report_format fl_format_ideal = {prepare, choose, valid, rebuild};
