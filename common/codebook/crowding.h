/* How crowded a codebook is, which packing minimises. With c_ij the closeness of codewords i and j (distance.h),
 *   crowding = (sum over i > j of c_ij^p)^(1/p)
 * which is smooth, and tends to the closest pair's closeness as p grows. */
#pragma once

#include "common/codebook/codebook.h"

typedef struct {
    const fl_codebook *book;
    fl_metric metric;
    double *projectors; /* F F^H as tx^2 reals each, such that dot products are chordal closeness */
    double *pulls;      /* the gradient in those terms */
    double *closeness;  /* each pair once */
    double largest;     /* of those, after a call */
} fl_crowding;

/* Borrows `book`. Check the arena before use. */
fl_crowding fl_crowding_create(fl_arena *arena, const fl_codebook *book, fl_metric metric);

/* With p = 2^doublings. `gradient` is laid out like the codebook's entries. The chordal measure uses only + - * / and
 * sqrt, which every CPU rounds alike. */
double fl_crowding_measure(fl_crowding *crowding, int doublings, fl_cd *gradient);

/* Roughly the multiply-adds in one call. */
double fl_crowding_work(const fl_crowding *crowding);
