/* Distances between the subspaces that codewords A and B span (Fu et al. 2008, equations 30 to 32). With M = A^H B:
 *   chordal = sqrt(streams - |M|^2),  two-norm = sqrt(1 - least eigenvalue of M^H M),  Fubini-Study = acos |det M| */
#pragma once

#include "common/codebook/codebook.h"

/* "chordal", "two-norm" and "fubini-study", by fl_metric; NULL past the last. */
const char *fl_metric_name(int metric);

/* A smooth measure that falls as the distance grows. With M = a^H b it is |M|^2, the least eigenvalue of M^H M, or
 * |det M|^2. If `gradient` is not NULL it gets the gradient with respect to M, row by row. */
double fl_closeness(const fl_codebook *book, const fl_cd *a, const fl_cd *b, fl_metric metric, fl_cd *gradient);

/* The least distance between two codewords, whose columns must be orthonormal. Infinite for a single one. */
double fl_codebook_distance(const fl_codebook *book, fl_metric metric);
