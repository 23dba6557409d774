/* Sets of precoding matrices that both ends hold. */
#pragma once

#include "common/base/arena.h"
#include "common/codebook/algebra.h"
#include "common/scenario/scenario.h"

/* Codewords are tx by streams, stored row by row. Their columns are orthonormal, or if `scaled` only have the same
 * total power as that. */
typedef struct {
    int tx, streams, size;
    fl_cd *entries;
    bool scaled;
} fl_codebook;

typedef enum { FL_CHORDAL, FL_TWO_NORM, FL_FUBINI_STUDY } fl_metric;

static inline fl_cd *fl_codeword(const fl_codebook *book, int index) {
    return &book->entries[index * book->tx * book->streams];
}

/* The codebook that the scenario names, with `streams` columns. */
bool fl_codebook_load(fl_codebook *book, fl_arena *arena, const fl_scenario *scenario, int streams, fl_error *error);

/* These two take the shape from `book` and fill its entries. Under the chordal metric they give the same codebook on
 * every x86-64 CPU. `work` is roughly the multiply-adds to spend. */
bool fl_codebook_pack(fl_codebook *book, fl_metric metric, double work, fl_error *error);
void fl_codebook_rotate(fl_codebook *book, fl_metric metric); /* Fu et al. 2008, equations 35 and 36 */

/* Leans the codewords towards the scenario's mean transmit correlation (Fu et al. 2008, equation 44), and then scales
 * each to its old power or makes its columns orthonormal again. */
bool fl_codebook_adapt(fl_codebook *book, const fl_scenario *scenario, bool orthonormal, fl_error *error);

/* Takes tx and streams from `book`. One codeword a line, row by row, real part then imaginary part. */
bool fl_codebook_read(fl_codebook *book, fl_arena *arena, const char *path, fl_error *error);

/* "-" is standard output. */
bool fl_codebook_write(const fl_codebook *book, const char *path, fl_error *error);

/* Differs, in practice, whenever some entry differs by more than 1e-6. */
uint64_t fl_codebook_digest(const fl_codebook *book);
