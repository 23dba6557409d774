#include "common/precoding/eigensolver.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

struct fl_eigensolver {
    int order;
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
                          .matrix = FL_NEW(arena, fl_cf, order * (order + 1)),
                          .vectors = FL_NEW(arena, fl_cf, order * (order + 1)),
                          .work = FL_NEW(arena, fl_cf, 3 * order),
                          .values = FL_NEW(arena, float, order),
                          .real_work = FL_NEW(arena, float, 7 * order),
                          .integer_work = FL_NEW(arena, int, 5 * order),
                          .failures = FL_NEW(arena, int, order)};
    return fl_arena_ok(arena, error) ? s : NULL;
}

void fl_eigensolver_add(fl_eigensolver *solver, const fl_cf *a, int rows, int stride) {
    cblas_cherk(CblasColMajor, CblasLower, CblasConjTrans, solver->order, rows, 1, a, stride, 1, solver->matrix,
                solver->order);
}

/* A matrix that is zero or not finite gives the first columns of the identity. */
void fl_eigensolver_solve(fl_eigensolver *solver, int count, fl_cf *vectors) {
    fl_eigensolver *s = solver;
    const int n = s->order;
    float trace = 0;
    int found = 0;
    for (int i = 0; i < n; i++)
        trace += crealf(s->matrix[i * n + i]);
    const bool solved = isnormal(trace) &&
                        LAPACKE_cheevx_work(LAPACK_COL_MAJOR, 'V', 'I', 'L', n, s->matrix, n, 0, 0, n - count + 1, n, 0,
                                            &found, s->values, s->vectors, n, s->work, 2 * n, s->real_work,
                                            s->integer_work, s->failures) == 0 &&
                        found == count;
    for (int v = 0; v < count; v++)
        for (int i = 0; i < n; i++)
            vectors[v * n + i] = solved ? s->vectors[(count - 1 - v) * n + i] : (fl_cf)(i == v);
    memset(s->matrix, 0, (size_t)(n * n) * sizeof *s->matrix);
}
