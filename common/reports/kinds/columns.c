/* Quantised anchors for multi-mode precoding, where the order of the columns matters. For each group, one index a
 * column: the strongest beam from a codebook of lines, then the strongest among the directions orthogonal to it from a
 * codebook one dimension smaller, and so on. A last direction that is all there is left costs no bits. */
#include <string.h>

#include "common/reports/precoding.h"

enum { ORDER = FL_MAX_SMALL_ARRAY };

typedef struct {
    int quantised, width; /* columns, and bits for each */
    fl_codebook books[ORDER];
    fl_matrices grams;
} columns;

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_precoding *p = part->precoding;
    columns *self = part->state = fl_arena_object(arena, sizeof *self, error);
    if (!self)
        return false;
    fl_scenario smaller = *scenario;
    self->quantised = FL_MIN(p->streams, p->tx - 1);
    self->width = fl_index_width(scenario->precoder.codebook_size);
    self->grams = fl_matrices_create(arena, p->tx, p->tx, p->groups.count);
    for (int s = 0; s < self->quantised; s++, smaller.link.tx_antennas--) {
        if (!fl_codebook_load(&self->books[s], arena, &smaller, 1, error))
            return false;
        p->digest = 31 * p->digest + fl_codebook_digest(&self->books[s]);
        smaller.precoder.adaptation = FL_ADAPT_NONE;
    }
    part->bits = (size_t)p->groups.count * (size_t)(self->quantised * self->width);
    return fl_arena_ok(arena, error);
}

/* A Householder reflection of columns `first` on of a unitary basis B, after which the first of them lies along the
 * unit vector `line`, given in those columns' coordinates:
 *   B <- B (I - n n^H / (1 + |line_0|)),  n = line + e_0 line_0 / |line_0| */
static void reflect_basis(fl_cd basis[ORDER][ORDER], int tx, int first, const fl_cd *line) {
    const double size = cabs(line[0]);
    fl_cd normal[ORDER];
    memcpy(normal, line, (size_t)(tx - first) * sizeof *line);
    normal[0] += size > 1e-9 ? line[0] / size : 1;
    for (int t = 0; t < tx; t++) {
        fl_cd along = 0;
        for (int i = first; i < tx; i++)
            along += basis[t][i] * normal[i - first] / (1 + size);
        for (int i = first; i < tx; i++)
            basis[t][i] -= along * conj(normal[i - first]);
    }
}

/* The codeword w with the largest w^H B^H R B w, where R is the group's H^H H and B the basis from column `first` on.
 */
static int strongest_line(const fl_codebook *book, fl_matrices grams, int group, fl_cd basis[ORDER][ORDER], int first) {
    const int tx = grams.rows, n = book->tx;
    fl_cd seen[ORDER][ORDER] = {{0}}; /* the Gram matrix in the rest of the basis */
    for (int j = 0; j < n; j++)
        for (int a = 0; a < tx; a++) {
            fl_cd image = 0;
            for (int b = 0; b < tx; b++)
                image += (fl_cd)fl_get(grams, a, b, group) * basis[b][first + j];
            for (int i = 0; i < n; i++)
                seen[i][j] += conj(basis[a][first + i]) * image;
        }
    int best = 0;
    double most = -1;
    for (int c = 0; c < book->size; c++) {
        const fl_cd *line = fl_codeword(book, c);
        double energy = 0;
        for (int i = 0; i < n; i++)
            for (int j = 0; j <= i; j++)
                energy += (i == j ? 1 : 2) * creal(conj(line[i]) * seen[i][j] * line[j]);
        best = energy > most ? c : best;
        most = FL_MAX(most, energy);
    }
    return best;
}

static void start_basis(fl_cd basis[ORDER][ORDER]) {
    for (int e = 0; e < ORDER * ORDER; e++)
        basis[e / ORDER][e % ORDER] = e / ORDER == e % ORDER;
}

static void choose(const fl_part *part, fl_matrices channel, float noise, uint8_t *payload) {
    (void)noise;
    const columns *self = part->state;
    const fl_precoding *p = part->precoding;
    fl_group_grams(p->groups, channel, self->grams);
    for (int g = 0; g < p->groups.count; g++) {
        fl_cd basis[ORDER][ORDER];
        start_basis(basis);
        for (int s = 0; s < self->quantised; s++) {
            const int index = strongest_line(&self->books[s], self->grams, g, basis, s);
            fl_index_put(payload, part->position, self->width, g * self->quantised + s, index);
            reflect_basis(basis, p->tx, s, fl_codeword(&self->books[s], index));
        }
    }
}

static bool valid(const fl_part *part, const uint8_t *payload) {
    const columns *self = part->state;
    return fl_indices_below(payload, part->position, part->precoding->groups.count * self->quantised,
                            self->books[0].size);
}

static void apply(const fl_part *part, const uint8_t *payload) {
    const columns *self = part->state;
    const fl_precoding *p = part->precoding;
    for (int g = 0; g < p->groups.count; g++) {
        fl_cd basis[ORDER][ORDER];
        start_basis(basis);
        for (int s = 0; s < self->quantised; s++)
            reflect_basis(basis, p->tx, s,
                          fl_codeword(&self->books[s],
                                      fl_index_at(payload, part->position, self->width, g * self->quantised + s)));
        for (int t = 0; t < p->tx; t++)
            for (int s = 0; s < p->streams; s++)
                fl_put(p->anchors, t, s, g, (fl_cf)basis[t][s]);
    }
}

const fl_part_kind fl_part_columns = {.prepare = prepare, .choose = choose, .valid = valid, .apply = apply};
