/* The feedback matrices of Tomlinson-Harashima precoding: unit lower triangular, stored row by row. The transmitter
 * sends x with B x = a + c, where a is the data and c the multiples of the modulo's period that keep x small. */
#pragma once

#include "common/scenario/scenario.h"

enum { FL_SQUARE_ENTRIES = FL_MAX_STREAMS * FL_MAX_STREAMS };

/* Of the modulo, for unit-energy QAM with `bits` bits a symbol. */
double fl_modulo_period(int bits);

/* Entry `index` of the codebook of `size`. Entry 0 is the identity, which is linear precoding. */
void fl_triangular_codeword(int streams, int size, int index, fl_cd *b);

void fl_triangular_inverse(const fl_cd *b, int streams, fl_cd *inverse);

/* E[x x^H]. A stream with no feedback term skips the modulo. Exact up to 256 symbol vectors; beyond that a stream
 * behind the modulo is taken as uniform. */
void fl_triangular_covariance(const fl_cd *b, int streams, int bits, fl_cd *covariance);

/* The orthogonal matrix P, row by row, that makes diag(singular) P = Q L with L lower triangular and its diagonal
 * all equal: the geometric mean decomposition (Jiang, Li and Hager 2005). `singular` is positive. */
void fl_gmd_rotation(const double *singular, int streams, double *p);

/* The trace of F C F^H, for F (tx by streams) and the covariance C. */
double fl_sent_power(const fl_cd *f, int tx, int streams, const fl_cd *covariance);
