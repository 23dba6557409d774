#include "common/reports/tracking/search.h"

#include <cblas.h>
#include <string.h>

enum { COARSE = FL_BEAM_OVERSAMPLING / 2, MOST_CLIMBS = 6 };

/* A beam that lies almost within the basis would fit rounding errors and noise. */
#define LEAST_NEW_POWER 0.05

struct fl_beam_search {
    const fl_beam_basis *basis;
    int coarse[FL_AXES], cells;
    fl_cf *work[2], *coefficients;
    float *powers;
};

fl_beam_search *fl_beam_search_create(fl_arena *arena, const fl_beam_basis *basis, int most_rows, fl_error *error) {
    fl_beam_search *s = fl_arena_object(arena, sizeof *s, error);
    if (!s)
        return NULL;
    *s = (fl_beam_search){.basis = basis, .cells = 1};
    for (int axis = 0; axis < FL_AXES; axis++) {
        s->coarse[axis] = (basis->grid[axis] + COARSE - 1) / COARSE;
        s->cells *= s->coarse[axis];
    }
    for (int i = 0; i < 2; i++)
        s->work[i] = FL_NEW(arena, fl_cf, s->cells);
    s->coefficients = FL_NEW(arena, fl_cf, basis->most * most_rows);
    s->powers = FL_NEW(arena, float, s->cells);
    return fl_arena_ok(arena, error) ? s : NULL;
}

/* a^H r at every coarse place. Each step transforms the fastest axis and makes it the slowest. */
static const fl_cf *transform(const fl_beam_search *s, const fl_cf *row) {
    const fl_cf one = 1, zero = 0;
    int size = s->basis->size;
    for (int axis = FL_AXES - 1; axis >= 0; axis--) {
        const int length = s->basis->shape.lengths[axis], others = size / length;
        cblas_cgemm(CblasColMajor, CblasTrans, CblasNoTrans, others, s->coarse[axis], length, &one, row, length,
                    s->basis->steering[axis], COARSE * length, &zero, s->work[axis % 2], others);
        row = s->work[axis % 2];
        size = others * s->coarse[axis];
    }
    return row;
}

static fl_beam_place best_coarse_place(const fl_beam_search *s, const fl_cf *responses, int rows) {
    const int size = s->basis->size;
    memset(s->powers, 0, (size_t)s->cells * sizeof *s->powers);
    for (int row = 0; row < rows; row++) {
        for (int i = 0; i < size; i++) /* the transform conjugates nothing, and |a^T conj(r)| = |a^H r| */
            s->work[1][i] = conjf(responses[row * size + i]);
        const fl_cf *cells = transform(s, s->work[1]);
        for (int i = 0; i < s->cells; i++)
            s->powers[i] += crealf(cells[i]) * crealf(cells[i]) + cimagf(cells[i]) * cimagf(cells[i]);
    }
    int cell = (int)cblas_isamax(s->cells, s->powers, 1);
    fl_beam_place place;
    for (int axis = FL_AXES - 1; axis >= 0; axis--) {
        place.along[axis] = cell % s->coarse[axis] * COARSE;
        cell /= s->coarse[axis];
    }
    return place;
}

static double gain_of(const fl_beam_search *s, const fl_cf *responses, int rows, fl_beam_place place) {
    const fl_beam_basis *basis = s->basis;
    fl_cf *beam = s->work[0], product;
    double within = 0, power = 0;
    fl_beam_vector(basis, place, beam);
    fl_beam_basis_project(basis, 0, basis->count, beam, 1, s->coefficients);
    for (int k = 0; k < basis->count; k++)
        within += fl_power(s->coefficients[k]);
    for (int row = 0; row < rows; row++) {
        cblas_cdotc_sub(basis->size, beam, 1, &responses[row * basis->size], 1, &product);
        power += fl_power(product);
    }
    return 1 - within > LEAST_NEW_POWER ? power / rows / (1 - within) : 0;
}

double fl_beam_search_run(fl_beam_search *search, fl_cf *responses, int rows, fl_beam_place *place) {
    const fl_beam_basis *basis = search->basis;
    fl_beam_basis_project(basis, 0, basis->count, responses, rows, search->coefficients);
    fl_beam_basis_expand(basis, search->coefficients, rows, -1, 1, responses);
    *place = best_coarse_place(search, responses, rows);
    double best = gain_of(search, responses, rows, *place), before = -1;
    for (int climb = 0; climb < MOST_CLIMBS && best > before; climb++) {
        before = best;
        for (int move = 0; move < 2 * FL_AXES; move++) {
            const int axis = move / 2, grid = basis->grid[axis];
            fl_beam_place next = *place;
            next.along[axis] = (next.along[axis] + (move % 2 ? 1 : grid - 1)) % grid;
            const double gain = grid > 1 ? gain_of(search, responses, rows, next) : 0;
            if (gain > best) {
                best = gain;
                *place = next;
            }
        }
    }
    return best;
}
