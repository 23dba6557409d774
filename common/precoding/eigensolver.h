/* The strongest eigenvectors of one Hermitian matrix of any order, by LAPACK. */
#pragma once

#include "common/base/arena.h"
#include "common/base/basics.h"

typedef struct fl_eigensolver fl_eigensolver;

/* Returns NULL and fills `error` on failure. */
fl_eigensolver *fl_eigensolver_create(fl_arena *arena, int order, fl_error *error);

/* Adds A^H A to the matrix, which starts as zero. A is `rows` by the order, with its columns `stride` entries apart. */
void fl_eigensolver_add(fl_eigensolver *solver, const fl_cf *a, int rows, int stride);

/* Writes `count` orthonormal eigenvectors one after another, strongest first, and sets the matrix to zero again. */
void fl_eigensolver_solve(fl_eigensolver *solver, int count, fl_cf *vectors);
