#include "common/precoding/eigensolver.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

struct fl_eigensolver {
    int order;
    int rows;                       /* that have been added */
    fl_cf *kept;                    /* those, while they are fewer than the order, with columns that far apart */
    fl_cf *matrix, *vectors, *work; /* the matrix is its lower triangle, column by column */
    float *values, *real_work;
    int *integer_work, *failures;
};

fl_eigensolver *fl_eigensolver_create(fl_arena *arena, int order, fl_error *error) {
    fl_eigensolver *s = fl_arena_object(arena, sizeof *s, error);
    if (!s)
        return NULL;
    /* The spare column is for OpenBLAS's vector kernels, which may read a little past a matrix. */
    *s = (fl_eigensolver){.order = order,
                          .kept = FL_NEW(arena, fl_cf, order * (order + 1)),
                          .matrix = FL_NEW(arena, fl_cf, order * (order + 1)),
                          .vectors = FL_NEW(arena, fl_cf, order * (order + 1)),
                          .work = FL_NEW(arena, fl_cf, 3 * order),
                          .values = FL_NEW(arena, float, order),
                          .real_work = FL_NEW(arena, float, 7 * order),
                          .integer_work = FL_NEW(arena, int, 5 * order),
                          .failures = FL_NEW(arena, int, order)};
    return fl_arena_ok(arena, error) ? s : NULL;
}

/* An eigenvalue below this share of the largest is rounding, and A^H u is then no eigenvector. */
#define LEAST_EIGENVALUE 1e-3F

static void add_gram(fl_eigensolver *s, const fl_cf *a, int rows, int stride) {
    cblas_cherk(CblasColMajor, CblasLower, CblasConjTrans, s->order, rows, 1, a, stride, 1, s->matrix, s->order);
}

void fl_eigensolver_add(fl_eigensolver *solver, const fl_cf *a, int rows, int stride) {
    fl_eigensolver *s = solver;
    if (s->rows + rows < s->order) {
        LAPACKE_clacpy_work(LAPACK_COL_MAJOR, 'A', rows, s->order, a, stride, s->kept + s->rows, s->order);
    } else {
        if (s->rows < s->order)
            add_gram(s, s->kept, s->rows, s->order);
        add_gram(s, a, rows, stride);
    }
    s->rows += rows;
}

/* The `count` strongest of the matrix's first `size` rows and columns, weakest first. Sets the matrix to zero. */
static bool decompose(fl_eigensolver *s, int size, int count) {
    const int n = s->order;
    float trace = 0;
    int found = 0;
    for (int i = 0; i < size; i++)
        trace += crealf(s->matrix[i * n + i]);
    const bool solved = isnormal(trace) &&
                        LAPACKE_cheevx_work(LAPACK_COL_MAJOR, 'V', 'I', 'L', size, s->matrix, n, 0, 0, size - count + 1,
                                            size, 0, &found, s->values, s->vectors, n, s->work, 2 * n, s->real_work,
                                            s->integer_work, s->failures) == 0 &&
                        found == count;
    memset(s->matrix, 0, (size_t)(n * size) * sizeof *s->matrix);
    return solved;
}

/* With few rows, A A^H is the smaller matrix. Its eigenvector u of eigenvalue e gives A^H u / sqrt(e). */
static bool solve_from_rows(fl_eigensolver *s, int count, fl_cf *vectors) {
    const int n = s->order;
    cblas_cherk(CblasColMajor, CblasLower, CblasNoTrans, s->rows, n, 1, s->kept, n, 0, s->matrix, n);
    if (!decompose(s, s->rows, count) || s->values[0] < LEAST_EIGENVALUE * s->values[count - 1])
        return false;
    for (int v = 0; v < count; v++) {
        const fl_cf scale = 1 / sqrtf(s->values[count - 1 - v]), zero = 0;
        cblas_cgemv(CblasColMajor, CblasConjTrans, s->rows, n, &scale, s->kept, n, &s->vectors[(count - 1 - v) * n], 1,
                    &zero, &vectors[v * n], 1);
    }
    return true;
}

/* A matrix that is zero or not finite gives the first columns of the identity. */
void fl_eigensolver_solve(fl_eigensolver *solver, int count, fl_cf *vectors) {
    fl_eigensolver *s = solver;
    const int n = s->order, rows = s->rows;
    const bool done = rows < n && count <= rows && solve_from_rows(s, count, vectors);
    s->rows = 0;
    if (done)
        return;
    if (rows < n)
        add_gram(s, s->kept, rows, n);
    const bool solved = decompose(s, n, count);
    for (int v = 0; v < count; v++)
        for (int i = 0; i < n; i++)
            vectors[v * n + i] = solved ? s->vectors[(count - 1 - v) * n + i] : (fl_cf)(i == v);
}
