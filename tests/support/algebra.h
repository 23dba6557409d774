/* Slow, direct linear algebra in double precision, to check the kernels against. */
#pragma once

#include "common/dsp/random.h"
#include "tests/support/support.h"

typedef struct {
    int rows, columns;
    fl_cd at[FL_MAX_SMALL_ARRAY][FL_MAX_SMALL_ARRAY];
} matrix;

/* Independent unit Gaussians; the same ones for the same seed. */
fl_matrices random_matrices(int rows, int columns, int count, uint64_t seed);
fl_cf *random_samples(int count, uint64_t seed);

matrix lane_of(fl_matrices m, int lane);
matrix matrix_from(const fl_cd *rows_first, int rows, int columns);
matrix identity(int order);
matrix product(matrix a, matrix b);
matrix adjoint(matrix a);
matrix scaled(matrix a, double factor);
matrix plus_identity(matrix a, double amount);
matrix inverse(matrix a);
double largest_difference(matrix a, matrix b);

/* Of a Hermitian matrix, least first. */
void eigenvalues(matrix a, double *values);
