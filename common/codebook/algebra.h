/* Arithmetic on one small matrix, such as a codeword, stored row by row. */
#pragma once

#include "common/base/basics.h"

/* Makes the columns of `matrix` orthonormal, in order. If `r` is not NULL it gets the upper triangular factor,
 * columns by columns, row by row. */
void fl_orthonormalise(fl_cd *matrix, int rows, int columns, fl_cd *r);

/* The largest entry of F^H F - I. NaN if an entry is. */
double fl_orthonormality_error(const fl_cd *matrix, int rows, int columns);

/* Scales a matrix to the power of one with orthonormal columns. Returns the power that it had, over that. */
double fl_normalise_power(fl_cd *matrix, int rows, int columns);

/* out = a b. `out` is neither input. */
void fl_product(const fl_cd *a, const fl_cd *b, int rows, int inner, int columns, fl_cd *out);
