#include "tests/support/algebra.h"

#include <lapacke.h>

static fl_cf draw(fl_rng *rng) {
    const double radius = sqrt(-log(fl_rng_uniform(rng)));
    return (fl_cf)(radius * fl_phasor(fl_rng_uniform(rng)));
}

fl_cf *random_samples(int count, uint64_t seed) {
    fl_rng rng = {.stream = fl_stream_for(seed, FL_RANDOM_PAYLOAD, 99)};
    fl_cf *samples = FL_NEW(&arena, fl_cf, count);
    for (int i = 0; i < count; i++)
        samples[i] = draw(&rng);
    return samples;
}

fl_matrices random_matrices(int rows, int columns, int count, uint64_t seed) {
    const fl_cf *values = random_samples(rows * columns * count, seed);
    const fl_matrices m = fl_matrices_create(&arena, rows, columns, count);
    for (int i = 0; i < rows * columns * count; i++)
        fl_put(m, i % rows, i / rows % columns, i / rows / columns, values[i]);
    return m;
}

matrix lane_of(fl_matrices m, int lane) {
    matrix out = {.rows = m.rows, .columns = m.columns};
    for (int r = 0; r < m.rows; r++)
        for (int c = 0; c < m.columns; c++)
            out.at[r][c] = fl_get(m, r, c, lane);
    return out;
}

matrix matrix_from(const fl_cd *rows_first, int rows, int columns) {
    matrix out = {.rows = rows, .columns = columns};
    for (int i = 0; i < rows * columns; i++)
        out.at[i / columns][i % columns] = rows_first[i];
    return out;
}

matrix identity(int order) {
    return plus_identity((matrix){.rows = order, .columns = order}, 1);
}

matrix product(matrix a, matrix b) {
    matrix out = {.rows = a.rows, .columns = b.columns};
    assert_int_equal(a.columns, b.rows);
    for (int r = 0; r < a.rows; r++)
        for (int c = 0; c < b.columns; c++)
            for (int i = 0; i < a.columns; i++)
                out.at[r][c] += a.at[r][i] * b.at[i][c];
    return out;
}

matrix adjoint(matrix a) {
    matrix out = {.rows = a.columns, .columns = a.rows};
    for (int r = 0; r < a.rows; r++)
        for (int c = 0; c < a.columns; c++)
            out.at[c][r] = conj(a.at[r][c]);
    return out;
}

matrix scaled(matrix a, double factor) {
    for (int r = 0; r < a.rows; r++)
        for (int c = 0; c < a.columns; c++)
            a.at[r][c] *= factor;
    return a;
}

matrix plus_identity(matrix a, double amount) {
    for (int i = 0; i < a.rows; i++)
        a.at[i][i] += amount;
    return a;
}

matrix inverse(matrix a) {
    int pivots[FL_MAX_SMALL_ARRAY];
    assert_int_equal(LAPACKE_zgetrf(LAPACK_ROW_MAJOR, a.rows, a.rows, &a.at[0][0], FL_MAX_SMALL_ARRAY, pivots), 0);
    assert_int_equal(LAPACKE_zgetri(LAPACK_ROW_MAJOR, a.rows, &a.at[0][0], FL_MAX_SMALL_ARRAY, pivots), 0);
    return a;
}

double largest_difference(matrix a, matrix b) {
    double largest = 0;
    for (int r = 0; r < a.rows; r++)
        for (int c = 0; c < a.columns; c++) {
            const double difference = cabs(a.at[r][c] - b.at[r][c]);
            largest = difference > largest || isnan(difference) ? difference : largest;
        }
    return largest;
}

void eigenvalues(matrix a, double *values) {
    assert_int_equal(LAPACKE_zheev(LAPACK_ROW_MAJOR, 'N', 'L', a.rows, &a.at[0][0], FL_MAX_SMALL_ARRAY, values), 0);
}
