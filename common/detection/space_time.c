/* Maximum-likelihood decoding of orthogonal space-time codes. While the channel holds still over a block, and no other
 * user shares it, that is a matched filter. Otherwise the symbols leak into each other, and a sphere search decides. */
#include <string.h>

#include "common/detection/detector.h"
#include "common/detection/sphere.h"
#include "common/ofdm/space_time.h"

enum { MOST_OBSERVATIONS = FL_MAX_SLOTS * FL_MAX_ANTENNAS };

typedef struct {
    const fl_detection *problem;
    const fl_space_time *code;
    int users;
    fl_matrices energy; /* of the channel, on each subcarrier */
    fl_sphere *sphere;
} decoder;

static void *create(fl_arena *arena, const fl_scenario *scenario, const fl_detection *problem) {
    const fl_space_time *code = fl_space_time_at(scenario->link.space_time);
    const int users = problem->effective[0].columns / code->antennas;
    decoder *self = FL_NEW(arena, decoder, 1);
    if (self)
        *self = (decoder){problem, code, users, fl_matrices_create(arena, 1, 1, problem->effective[0].count),
                          fl_spheres_create(arena, 1, users * code->symbols)};
    return self;
}

static void prepare(void *object) {
    const decoder *self = object;
    fl_dsp()->correlate(self->problem->effective[0], self->problem->effective[0], fl_planes(self->energy, 0, 0));
}

static void match(const decoder *self, fl_matrices received, fl_matrices estimates) {
    const fl_matrices e = self->problem->effective[0];
    memset(estimates.data, 0, fl_floats(estimates) * sizeof(float));
    for (int slot = 0; slot < self->code->slots; slot++)
        for (int antenna = 0; antenna < self->code->antennas; antenna++) {
            const fl_code_entry entry = self->code->entries[slot][antenna];
            for (int r = 0; entry.sign && r < e.rows; r++)
                fl_dsp()->add_product(fl_planes(e, r, antenna), fl_planes(received, r, slot),
                                      entry.conjugate ? FL_CONJUGATE_B : FL_CONJUGATE_A,
                                      (float)entry.sign / fl_code_amplitude(self->code), e.count,
                                      fl_planes(estimates, 0, entry.symbol));
        }
    for (int plane = 0; plane < 2 * estimates.columns; plane++)
        for (int k = 0; k < e.count; k++)
            estimates.data[plane * e.stride + k] /= self->energy.data[k] + 1e-30F;
}

/* What a unit in each real dimension adds to each observation. Returns the number of observations. */
static int fill_responses(const decoder *self, int lane, fl_cd responses[FL_MAX_DIMENSIONS][MOST_OBSERVATIONS]) {
    const fl_space_time *code = self->code;
    const int rx = self->problem->effective[0].rows;
    memset(responses, 0, (size_t)self->sphere->dimensions * sizeof *responses);
    for (int slot = 0; slot < code->slots; slot++)
        for (int column = 0; column < self->users * code->antennas; column++) {
            const fl_code_entry entry = code->entries[slot][column % code->antennas];
            const int dimension = 2 * (column / code->antennas * code->symbols + entry.symbol);
            for (int r = 0; entry.sign && r < rx; r++) {
                const fl_cd gain = (float)entry.sign * fl_code_amplitude(code) *
                                   fl_get(self->problem->effective[self->problem->varies ? slot : 0], r, column, lane);
                responses[dimension][slot * rx + r] = gain;
                responses[dimension + 1][slot * rx + r] = gain * CMPLX(0, entry.conjugate ? -1 : 1);
            }
        }
    return code->slots * rx;
}

static double real_product(const fl_cd *a, const fl_cd *b, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += creal(a[i]) * creal(b[i]) + cimag(a[i]) * cimag(b[i]);
    return sum;
}

static void search(const decoder *self, fl_matrices received, fl_matrices estimates) {
    const int n = self->sphere->dimensions, symbols = self->code->symbols;
    for (int k = 0; k < received.count; k++) {
        fl_cd responses[FL_MAX_DIMENSIONS][MOST_OBSERVATIONS], seen[MOST_OBSERVATIONS], found[FL_MAX_ANTENNAS];
        double matched[FL_MAX_DIMENSIONS];
        int bits[FL_MAX_ANTENNAS];
        const int count = fill_responses(self, k, responses);
        for (int i = 0; i < count; i++)
            seen[i] = fl_get(received, i % received.rows, i / received.rows, k);
        for (int a = 0; a < n; a++) {
            bits[a / 2] = self->problem->bits[k];
            matched[a] = real_product(responses[a], seen, count);
            for (int b = 0; b <= a; b++)
                self->sphere->gram[a * n + b] = self->sphere->gram[b * n + a] =
                    real_product(responses[a], responses[b], count);
        }
        fl_sphere_prepare(self->sphere, bits, n > 2 * count ? (double)self->problem->noise : 0);
        fl_sphere_search(self->sphere, matched, (double *)found);
        for (int i = 0; i < n / 2; i++)
            fl_put(estimates, i / symbols, i % symbols, k, (fl_cf)found[i]);
    }
}

static void detect(void *object, fl_matrices received, fl_matrices estimates) {
    const decoder *self = object;
    const int slots = self->code->slots, symbols = self->code->symbols;
    for (int block = 0; block < received.columns / slots; block++)
        (self->problem->varies || self->users > 1 ? search : match)(self, fl_columns(received, block * slots, slots),
                                                                    fl_columns(estimates, block * symbols, symbols));
}

const fl_detector fl_detector_space_time = {.joint = true, .create = create, .prepare = prepare, .detect = detect};
