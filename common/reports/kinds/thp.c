/* Tomlinson-Harashima precoding: for each group the index of a feedback matrix or, with the ideal codebook, its entries
 * below the diagonal. Scales the precoders down by the power that the modulo adds. */
#include "common/codebook/algebra.h"
#include "common/coding/bit_fields.h"
#include "common/ofdm/modulation.h"
#include "common/precoding/scorer.h"
#include "common/precoding/thp_matrices.h"
#include "common/reports/precoding.h"

/* Beyond this an unquantised entry would drown the data in rounding. */
#define LARGEST_ENTRY 100

typedef struct {
    fl_cd b[FL_SQUARE_ENTRIES], covariance[FL_SQUARE_ENTRIES];
    fl_matrices shaping; /* B^-1 over the modulo's power, on every subcarrier; at the receiver only */
} triangle;

typedef struct {
    int bits, width, size; /* in a symbol; of an index; of the codebook, which is 0 if unquantised */
    triangle *book;
    fl_scorer scorer;
    fl_matrices trial, grams;
    double *least;
    int *picks;
} thp;

static double trace(const fl_cd *matrix, int order) {
    double sum = 0;
    for (int i = 0; i < order; i++)
        sum += creal(matrix[i * order + i]);
    return sum;
}

static void fill_triangle(const thp *self, const fl_precoding *p, fl_arena *arena, int index) {
    triangle *t = &self->book[index];
    fl_cd inverse[FL_SQUARE_ENTRIES];
    fl_triangular_codeword(p->streams, self->size, index, t->b);
    fl_triangular_covariance(t->b, p->streams, self->bits, t->covariance);
    fl_triangular_inverse(t->b, p->streams, inverse);
    if (p->chooses)
        t->shaping = fl_matrices_create(arena, p->streams, p->streams, p->groups.used);
    if (!t->shaping.data)
        return;
    for (int k = 0; k < p->groups.used; k++)
        fl_lane_put(t->shaping, k, inverse, sqrt(p->streams / trace(t->covariance, p->streams)));
}

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_precoding *p = part->precoding;
    thp *self = part->state = fl_arena_object(arena, sizeof *self, error);
    if (!self)
        return false;
    const bool exact = p->kind->singular_vectors;
    const int n = p->streams, size = exact ? 0 : 1 << scenario->precoder.thp_bits;
    *self = (thp){
        .bits = fl_modulation_bits(scenario->link.modulation),
        .width = exact ? n * (n - 1) / 2 * FL_COMPLEX_BITS : scenario->precoder.thp_bits,
        .size = size,
        .book = FL_NEW(arena, triangle, size),
        .scorer = fl_scorer_create(arena, scenario, n, p->groups.used),
        .trial = fl_matrices_create(arena, p->tx, n, p->groups.used),
        .grams = fl_matrices_create(arena, n, n, p->groups.count),
        .least = FL_NEW(arena, double, p->groups.count),
        .picks = FL_NEW(arena, int, p->groups.count),
    };
    p->feedback = fl_matrices_create(arena, n, n, p->groups.used);
    part->bits = (size_t)p->groups.count * (size_t)self->width;
    if (!fl_arena_ok(arena, error))
        return false;
    for (int i = 0; i < size; i++)
        fill_triangle(self, p, arena, i);
    return fl_arena_ok(arena, error);
}

/* The LDL (Cholesky) factorisation G = B^H D B from the last row up, with B unit lower triangular and D diagonal. B is
 * the zero-forcing feedback matrix, behind which stream i has the noise N0 / D_i. Returns the largest 1 / D_i. */
static double factorise(const fl_cd *gram, int n, fl_cd *b) {
    double pivots[FL_MAX_STREAMS], worst = 0;
    for (int i = n - 1; i >= 0; i--) {
        for (int j = n - 1; j >= 0; j--) {
            if (j > i) {
                b[i * n + j] = 0;
                continue;
            }
            fl_cd rest = gram[i * n + j];
            for (int k = i + 1; k < n; k++)
                rest -= conj(b[k * n + i]) * pivots[k] * b[k * n + j];
            if (j == i)
                pivots[i] = fmax(creal(rest), 1e-20);
            b[i * n + j] = j < i ? rest / pivots[i] : 1;
        }
        worst = fmax(worst, 1 / pivots[i]);
    }
    return worst;
}

static void choose_exactly(const fl_part *part, fl_matrices channel, uint8_t *payload) {
    const thp *self = part->state;
    const fl_precoding *p = part->precoding;
    const int n = p->streams;
    size_t position = part->position;
    fl_dsp()->multiply(channel, p->precoders, self->scorer.effective);
    fl_group_grams(p->groups, self->scorer.effective, self->grams);
    for (int g = 0; g < p->groups.count; g++) {
        fl_cd gram[FL_SQUARE_ENTRIES], b[FL_SQUARE_ENTRIES], inverse[FL_SQUARE_ENTRIES], covariance[FL_SQUARE_ENTRIES];
        fl_lane_get(self->grams, g, gram);
        const double worst = factorise(gram, n, b);
        fl_triangular_covariance(b, n, self->bits, covariance);
        fl_triangular_inverse(b, n, inverse);
        double spread = 0; /* without feedback, the last stream gathers noise along its row of B^-1 */
        for (int j = 0; j < n; j++)
            spread += fl_power(inverse[(n - 1) * n + j]);
        const double linear = fmax(worst, spread / creal(gram[n * n - 1]));
        const bool helps = worst * trace(covariance, n) / n < linear && spread < LARGEST_ENTRY;
        for (int i = 1; i < n; i++)
            for (int j = 0; j < i; j++)
                fl_complex_put(payload, &position,
                               helps && cabs(b[i * n + j]) < LARGEST_ENTRY ? (fl_cf)b[i * n + j] : 0);
    }
}

/* The codewords were picked jointly with these matrices, so this finds each one's partner again. */
static void choose(const fl_part *part, fl_matrices channel, float noise, uint8_t *payload) {
    thp *self = part->state;
    const fl_precoding *p = part->precoding;
    if (self->size == 0) {
        choose_exactly(part, channel, payload);
        return;
    }
    fl_scorer_set_noise(&self->scorer, noise);
    for (int i = 0; i < self->size; i++) {
        fl_dsp()->multiply(p->precoders, self->book[i].shaping, self->trial);
        fl_keep_cheapest(p->groups, fl_score(&self->scorer, channel, self->trial), i, self->least, self->picks);
    }
    for (int g = 0; g < p->groups.count; g++)
        fl_index_put(payload, part->position, self->width, g, self->picks[g]);
}

static bool valid(const fl_part *part, const uint8_t *payload) {
    if (((const thp *)part->state)->size)
        return true;
    for (size_t position = part->position; position < part->position + part->bits;)
        if (!(cabsf(fl_complex_take(payload, &position)) <= LARGEST_ENTRY))
            return false;
    return true;
}

static const triangle *take_triangle(const fl_part *part, const uint8_t *payload, int group, triangle *exact) {
    const thp *self = part->state;
    const int n = part->precoding->streams;
    if (self->size)
        return &self->book[fl_index_at(payload, part->position, self->width, group)];
    size_t position = part->position + (size_t)group * (size_t)self->width;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            exact->b[i * n + j] = j < i && payload ? fl_complex_take(payload, &position) : (fl_cf)(i == j);
    fl_triangular_covariance(exact->b, n, self->bits, exact->covariance);
    return exact;
}

static void apply(const fl_part *part, const uint8_t *payload) {
    const fl_precoding *p = part->precoding;
    for (int g = 0; g < p->groups.count; g++) {
        triangle exact;
        const triangle *t = take_triangle(part, payload, g, &exact);
        for (int k = fl_group_start(p->groups, g), end = fl_group_start(p->groups, g + 1); k < end; k++) {
            fl_cd f[FL_MAX_PRECODER_ENTRIES];
            fl_lane_get(p->precoders, k, f);
            fl_lane_put(p->precoders, k, f, 1 / sqrt(fl_sent_power(f, p->tx, p->streams, t->covariance)));
            fl_lane_put(p->feedback, k, t->b, 1);
        }
    }
}

const fl_part_kind fl_part_thp = {.prepare = prepare, .choose = choose, .valid = valid, .apply = apply};
