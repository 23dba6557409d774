/* Arithmetic on one small matrix, such as a codeword, stored row by row. */
#pragma once

#include "common/base/basics.h"

enum { FL_MAX_PRECODER_ENTRIES = FL_MAX_TX_ANTENNAS * FL_MAX_STREAMS };

/* Replaces A by the Q of A = Q R, where R is upper triangular with a positive diagonal (Householder QR, by LAPACK). */
void fl_orthonormalise(fl_cd *matrix, int rows, int columns);

/* The same by modified Gram-Schmidt, for codewords. If `r` is not NULL it gets R, columns by columns.
 *
 * This arithmetic stays ours because the two ends each build the codebook and then compare digests. It uses only
 * + - * / and sqrt in a fixed order, which every CPU rounds alike. OpenBLAS picks its kernels by CPU, and the packing
 * search would grow a difference in the last bit into another codebook. */
void fl_gram_schmidt(fl_cd *matrix, int rows, int columns, fl_cd *r);

/* The largest entry of F^H F - I. NaN if an entry is. */
double fl_orthonormality_error(const fl_cd *matrix, int rows, int columns);

/* Scales a matrix to the power of one with orthonormal columns. Returns the power that it had, over that. */
double fl_normalise_power(fl_cd *matrix, int rows, int columns);

/* out = a b, by BLAS. `out` is neither input. */
void fl_product(const fl_cd *a, const fl_cd *b, int rows, int inner, int columns, fl_cd *out);
