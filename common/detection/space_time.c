/* Detection of orthogonal space-time block codes (Alamouti 1998; Tarokh, Jafarkhani and Calderbank 1999).
 *
 * While the channel holds still over a block, and no other user shares it, maximum likelihood is a matched filter.
 * Otherwise the symbols leak into each other, and a sphere search decides. The linear combiners of Idris et al. are
 * matched filters that differ in which slot's channel they use. With y1 = h1(1) s1 + h2(1) s2 and
 * y2 = -h1(2) s2* + h2(2) s1*, where (1) and (2) are the slots, the estimate of s1 before its gain is divided out is
 *   conventional         h1(1)* y1 + h2(1) y2*
 *   maximum diversity    h1(1)* y1 + h2(2) y2*
 *   orthogonal           h1(2)* y1 + h2(1) y2* */
#include "common/ofdm/space_time.h"
#include "common/detection/detector.h"
#include "common/detection/sphere.h"

enum { MOST_OBSERVATIONS = FL_MAX_SLOTS * FL_MAX_RX_ANTENNAS };

typedef struct {
    const fl_detection *problem;
    const fl_space_time *code;
    int users, kind;   /* the latter is an fl_combiner */
    fl_matrices gains; /* of each symbol through the combiner, inverted */
    fl_sphere *sphere;
    fl_matrices weights;
} combiner;

static void *create(fl_arena *arena, const fl_scenario *scenario, const fl_detection *problem) {
    const fl_space_time *code = fl_space_time_at(scenario->link.space_time);
    const int users = problem->effective[0].columns / code->antennas;
    combiner *self = FL_NEW(arena, combiner, 1);
    if (self)
        *self = (combiner){problem,
                           code,
                           users,
                           scenario->receiver.combiner,
                           fl_matrices_create(arena, 1, code->symbols, problem->effective[0].count),
                           fl_spheres_create(arena, 1, users * code->symbols),
                           fl_matrices_create(arena, users * code->symbols * code->antennas, problem->effective[0].rows,
                                              problem->effective[0].count)};
    return self;
}

static bool searches(const combiner *self) {
    return self->users > 1 || (self->problem->varies && self->kind == FL_COMBINER_ML);
}

static fl_matrices channel_in(const combiner *self, int slot) {
    return self->problem->effective[self->problem->varies ? slot : 0];
}

/* The channel by which the combiner weighs a slot. */
static fl_matrices combining_channel(const combiner *self, int slot) {
    return channel_in(self, self->kind == FL_COMBINER_CONVENTIONAL ? 0
                            : self->kind == FL_COMBINER_ORTHOGONAL ? 1 - slot
                                                                   : slot);
}

/* Combines the received symbols or, if there are none, the channel itself, which gives each symbol's gain. */
static void combine(const combiner *self, const fl_matrices *received, fl_matrices out) {
    const float amplitude = fl_code_amplitude(self->code);
    fl_clear(out);
    for (int slot = 0; slot < self->code->slots; slot++) {
        const fl_matrices weights = combining_channel(self, slot);
        for (int antenna = 0; antenna < self->code->antennas; antenna++) {
            const fl_code_entry entry = self->code->entries[slot][antenna];
            if (!entry.sign)
                continue;
            for (int r = 0; r < weights.rows; r++)
                fl_dsp()->add_product(
                    fl_planes(weights, r, antenna),
                    received ? fl_planes(*received, r, slot) : fl_planes(channel_in(self, slot), r, antenna),
                    entry.conjugate ? FL_CONJUGATE_B : FL_CONJUGATE_A, received ? (float)entry.sign : amplitude,
                    out.count, fl_planes(out, 0, entry.symbol));
        }
    }
}

static void prepare(void *object) {
    const combiner *self = object;
    if (self->users > 1)
        return;
    combine(self, NULL, self->gains);
    for (int symbol = 0; symbol < self->gains.columns; symbol++)
        for (int k = 0; k < self->gains.count; k++) {
            const fl_cf gain = fl_get(self->gains, 0, symbol, k);
            fl_put(self->gains, 0, symbol, k, conjf(gain) / (float)(fl_power(gain) + 1e-30));
        }
}

static void match(const combiner *self, fl_matrices received, fl_matrices estimates) {
    combine(self, &received, estimates);
    for (int symbol = 0; symbol < estimates.columns; symbol++)
        for (int k = 0; k < estimates.count; k++)
            fl_put(estimates, 0, symbol, k, fl_get(estimates, 0, symbol, k) * fl_get(self->gains, 0, symbol, k));
}

/* What a unit in each real dimension adds to each observation. Returns the number of observations. */
static int fill_responses(const combiner *self, int lane, fl_cd responses[FL_MAX_DIMENSIONS][MOST_OBSERVATIONS]) {
    const fl_space_time *code = self->code;
    const int rx = self->problem->effective[0].rows;
    memset(responses, 0, (size_t)self->sphere->dimensions * sizeof *responses);
    for (int slot = 0; slot < code->slots; slot++)
        for (int column = 0; column < self->users * code->antennas; column++) {
            const fl_code_entry entry = code->entries[slot][column % code->antennas];
            const int dimension = 2 * (column / code->antennas * code->symbols + entry.symbol);
            if (!entry.sign)
                continue;
            for (int r = 0; r < rx; r++) {
                const fl_cd gain =
                    (float)entry.sign * fl_code_amplitude(code) * fl_get(channel_in(self, slot), r, column, lane);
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

/* Makes the sphere ready for one subcarrier of one block. */
static void pose(const combiner *self, fl_matrices received, int lane, double *matched) {
    const int n = self->sphere->dimensions;
    fl_cd responses[FL_MAX_DIMENSIONS][MOST_OBSERVATIONS], seen[MOST_OBSERVATIONS];
    int bits[FL_MAX_STREAMS];
    const int count = fill_responses(self, lane, responses);
    for (int i = 0; i < count; i++)
        seen[i] = fl_get(received, i % received.rows, i / received.rows, lane);
    for (int a = 0; a < n; a++) {
        bits[a / 2] = self->problem->bits[lane];
        matched[a] = real_product(responses[a], seen, count);
        for (int b = 0; b <= a; b++)
            self->sphere->gram[a * n + b] = self->sphere->gram[b * n + a] =
                real_product(responses[a], responses[b], count);
    }
    fl_sphere_prepare(self->sphere, bits, n > 2 * count ? (double)self->problem->noise : 0);
}

static void decide(const combiner *self, fl_matrices received, fl_matrices estimates) {
    const int symbols = self->code->symbols;
    for (int k = 0; k < received.count; k++) {
        fl_cd found[FL_MAX_STREAMS];
        double matched[FL_MAX_DIMENSIONS];
        pose(self, received, k, matched);
        fl_sphere_search(self->sphere, matched, (double *)found);
        for (int i = 0; i < self->users * symbols; i++)
            fl_put(estimates, i / symbols, i % symbols, k, (fl_cf)found[i]);
    }
}

static void detect(void *object, fl_matrices received, fl_matrices estimates) {
    const combiner *self = object;
    const int slots = self->code->slots, symbols = self->code->symbols;
    for (int block = 0; block < received.columns / slots; block++)
        (searches(self) ? decide : match)(self, fl_columns(received, block * slots, slots),
                                          fl_columns(estimates, block * symbols, symbols));
}

/* The rows of one user's symbol on one subcarrier, from `first_row` on. Each antenna sends the symbol in one slot. */
static void put_weights(const combiner *self, int user, int symbol, int lane, int first_row) {
    const fl_space_time *code = self->code;
    const fl_matrices w = self->weights;
    fl_cf gain = 0;
    for (int slot = 0; slot < code->slots; slot++)
        for (int antenna = 0; antenna < code->antennas; antenna++) {
            const fl_code_entry entry = code->entries[slot][antenna];
            if (!entry.sign || entry.symbol != symbol)
                continue;
            for (int r = 0; r < w.columns; r++) {
                const int column = user * code->antennas + antenna;
                const fl_cf weight = conjf(fl_get(combining_channel(self, slot), r, column, lane)),
                            product = weight * fl_get(channel_in(self, slot), r, column, lane);
                gain += entry.conjugate ? conjf(product) : product;
                fl_put(w, first_row + antenna, r, lane, weight);
            }
        }
    const float scale = (float)(1 / ((double)fl_code_amplitude(code) * sqrt(fl_power(gain)) + 1e-30));
    for (int row = first_row; row < first_row + code->antennas; row++)
        for (int r = 0; r < w.columns; r++)
            fl_put(w, row, r, lane, scale * fl_get(w, row, r, lane));
}

static fl_matrices weights(void *object) {
    const combiner *self = object;
    const int symbols = self->code->symbols;
    for (int i = 0; i < self->users * symbols; i++)
        for (int k = 0; k < self->weights.count; k++)
            put_weights(self, i / symbols, i % symbols, k, i * self->code->antennas);
    return self->weights;
}

static bool search(void *object, fl_matrices received, float *llr) {
    const combiner *self = object;
    const int slots = self->code->slots, symbols = self->code->symbols;
    if (!searches(self))
        return false;
    for (int block = 0; block < received.columns / slots; block++)
        for (int k = 0; k < received.count; k++) {
            double matched[FL_MAX_DIMENSIONS];
            float *places[FL_MAX_STREAMS];
            for (int i = 0; i < self->users * symbols; i++)
                places[i] =
                    &fl_llr_planes(llr, self->users, received.stride, i / symbols, block * symbols + i % symbols)[k];
            pose(self, fl_columns(received, block * slots, slots), k, matched);
            fl_sphere_demap(self->sphere, matched, fmaxf(self->problem->noise, FL_LEAST_NOISE), places,
                            received.stride);
        }
    return true;
}

const fl_detector fl_detector_space_time = {
    .joint = true, .create = create, .prepare = prepare, .detect = detect, .weights = weights, .search = search};
