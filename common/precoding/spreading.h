/* The block codebook of Fu et al. 2006 as printed (equation 16). Codeword i is Phi^i times the DFT matrix over all the
 * streams and subcarriers of a symbol, with Phi = diag(exp(j 2 pi n / size)), and the transmitter applies its inverse.
 */
#pragma once

#include "common/dsp/fft.h"
#include "common/dsp/matrices.h"

typedef struct {
    fl_fft fft;
    bool spreads;
    int size;
} fl_spreading;

/* For the transmitter if `spreads`, and otherwise to undo that. Check the arena before use. */
fl_spreading fl_spreading_create(fl_arena *arena, fl_matrices shape, int size, bool spreads);

/* On each column, in place. */
void fl_spreading_apply(const fl_spreading *spreading, int index, fl_matrices symbols);
