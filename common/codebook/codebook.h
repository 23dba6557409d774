/* Sets of precoding matrices that both ends hold. */
#pragma once

#include "common/base/arena.h"
#include "common/scenario/scenario.h"

enum { FL_MAX_CODEWORDS = 1024 };

/* Codewords are tx by streams with orthonormal columns, stored row by row. */
typedef struct {
    int tx, streams, size;
    fl_cd *entries;
} fl_codebook;

static inline fl_cd *fl_codeword(const fl_codebook *book, int index) {
    return &book->entries[index * book->tx * book->streams];
}

/* The names that precoder.codebook takes besides a file; NULL past the last. */
const char *fl_codebook_source_name(int row);

/* The codebook that the scenario names. */
bool fl_codebook_load(fl_codebook *book, fl_arena *arena, const fl_scenario *scenario, fl_error *error);

/* These two take the shape from `book` and fill its entries. They give the same codebook on every x86-64 CPU. */
bool fl_codebook_pack(fl_codebook *book, fl_error *error);
bool fl_codebook_rotate(fl_codebook *book, fl_error *error); /* Fu et al. 2008, equations 35 and 36 */

/* Takes tx and streams from `book`. One codeword a line, row by row, real part then imaginary part. */
bool fl_codebook_read(fl_codebook *book, fl_arena *arena, const char *path, fl_error *error);

/* Differs, in practice, whenever some entry differs by more than 1e-6. */
uint64_t fl_codebook_digest(const fl_codebook *book);

/* Makes the columns of `matrix` orthonormal, in order. If `r` is not NULL it gets the upper triangular factor,
 * columns by columns, row by row. */
void fl_orthonormalise(fl_cd *matrix, int rows, int columns, fl_cd *r);

/* The largest entry of F^H F - I. NaN if an entry is. */
double fl_orthonormality_error(const fl_cd *matrix, int rows, int columns);
