#include "common/reports/tracking/basis.h"

#include <cblas.h>
#include <string.h>

/* A beam with less than this share of its length outside the earlier ones adds nothing. */
#define LEAST_NEW_LENGTH 1e-2F

fl_beam_basis *fl_beam_basis_create(fl_arena *arena, const fl_response_shape *shape, fl_error *error) {
    fl_beam_basis *b = fl_arena_object(arena, sizeof *b, error);
    if (!b)
        return NULL;
    *b = (fl_beam_basis){.shape = *shape, .size = 1};
    for (int axis = 0; axis < FL_AXES; axis++) {
        const int length = shape->lengths[axis], grid = length > 1 ? FL_BEAM_OVERSAMPLING * length : 1;
        b->size *= length;
        b->grid[axis] = grid;
        b->steering[axis] = FL_NEW(arena, fl_cf, grid * length);
        if (!fl_arena_ok(arena, error))
            return NULL;
        for (int place = 0; place < grid; place++) {
            /* Centres need not be evenly spaced, so delays do not wrap. The last quarter of the grid is early. */
            const int delay = 4 * place < 3 * grid ? place : place - grid;
            for (int i = 0; i < length; i++) {
                const double cycles = axis == FL_DELAY_AXIS ? -shape->centres[i] * delay : i * place;
                b->steering[axis][place * length + i] = (fl_cf)(fl_phasor(cycles / grid) / sqrt(length));
            }
        }
    }
    b->most = FL_MIN(b->size, FL_MAX_BEAMS);
    b->vectors = FL_NEW(arena, fl_cf, b->most * b->size);
    return fl_arena_ok(arena, error) ? b : NULL;
}

void fl_beam_vector(const fl_beam_basis *basis, fl_beam_place place, fl_cf *vector) {
    const int *lengths = basis->shape.lengths;
    const fl_cf *factors[FL_AXES];
    for (int axis = 0; axis < FL_AXES; axis++)
        factors[axis] = &basis->steering[axis][place.along[axis] * lengths[axis]];
    for (int g = 0; g < lengths[FL_DELAY_AXIS]; g++)
        for (int c = 0; c < lengths[FL_COLUMN_AXIS]; c++)
            for (int r = 0; r < lengths[FL_ROW_AXIS]; r++)
                *vector++ = factors[FL_DELAY_AXIS][g] * factors[FL_COLUMN_AXIS][c] * factors[FL_ROW_AXIS][r];
}

void fl_beam_basis_put(fl_beam_basis *basis, int index, fl_beam_place place) {
    if (index < basis->count && memcmp(&basis->places[index], &place, sizeof place) == 0)
        return;
    fl_cf *vector = &basis->vectors[index * basis->size], overlaps[FL_MAX_BEAMS];
    basis->count = index;
    fl_beam_vector(basis, place, vector);
    for (int pass = 0; pass < 2; pass++) { /* the second removes the first's rounding errors */
        fl_beam_basis_project(basis, 0, basis->count, vector, 1, overlaps);
        fl_beam_basis_expand(basis, overlaps, 1, -1, 1, vector);
    }
    const float length = cblas_scnrm2(basis->size, vector, 1);
    cblas_csscal(basis->size, length > LEAST_NEW_LENGTH ? 1 / length : 0, vector, 1);
    basis->places[basis->count++] = place;
}

void fl_beam_basis_project(const fl_beam_basis *basis, int first, int count, const fl_cf *response, int rows,
                           fl_cf *coefficients) {
    for (int k = first; k < first + count; k++)
        for (int row = 0; row < rows; row++)
            cblas_cdotc_sub(basis->size, &basis->vectors[k * basis->size], 1, &response[row * basis->size], 1,
                            coefficients++);
}

void fl_beam_basis_expand(const fl_beam_basis *basis, const fl_cf *coefficients, int rows, float scale, float keep,
                          fl_cf *response) {
    const fl_cf alpha = scale, beta = keep;
    cblas_cgemm(CblasRowMajor, CblasTrans, CblasNoTrans, rows, basis->size, basis->count, &alpha, coefficients, rows,
                basis->vectors, basis->size, &beta, response, basis->size);
}
