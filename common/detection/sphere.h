/* Exact maximum-likelihood detection of QAM symbols in y = A x + n, over the reals, by a depth-first sphere search
 * (Schnorr and Euchner 1994). Dimensions 2 i and 2 i + 1 are the real and imaginary parts of symbol i. */
#pragma once

#include "common/base/arena.h"
#include "common/base/basics.h"

enum { FL_MAX_DIMENSIONS = 2 * FL_MAX_STREAMS };

typedef struct {
    int dimensions;
    double regularisation;
    int order[FL_MAX_DIMENSIONS]; /* the dimension at each level, weakest first */
    int top[FL_MAX_DIMENSIONS];   /* by level: the number of amplitudes, less 1 */
    double unit[FL_MAX_DIMENSIONS];
    double *gram;   /* A^T A, row by row: the caller fills this */
    double *factor; /* A^T A + regularisation I = U^T D U by level, with D on the diagonal */
} fl_sphere;

/* `count` searches. Check the arena before use. */
fl_sphere *fl_spheres_create(fl_arena *arena, int count, int symbols);

/* `bits` is for each symbol, and may be 0. A `regularisation` near the noise speeds up a search with fewer equations
 * than unknowns; it never changes the answer. */
void fl_sphere_prepare(fl_sphere *sphere, const int *bits, double regularisation);

/* `matched` is A^T y. Each estimate is the decision plus what is left in its own dimension once all are subtracted, so
 * it slices to the decision and still shows the noise. */
void fl_sphere_search(const fl_sphere *sphere, const double *matched, double *estimates);

/* Max-log LLRs are exact up to this size, and cut off there. */
#define FL_SPHERE_CLIP 16.0

/* Max-log LLRs from one walk of the tree (the single tree search of Studer, Burg and Boelcskei 2008):
 *   LLR = (least |y - A x|^2 with the bit 1 - least |y - A x|^2 with the bit 0) / noise
 * `noise` is the variance of a complex observation. Writes bit b of symbol i to llr[i][b stride]. */
void fl_sphere_demap(const fl_sphere *sphere, const double *matched, double noise, float *const *llr, int stride);
