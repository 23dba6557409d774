/* The receiver of Fu et al. 2006, which inverts a whole symbol's matrix and so copes with a different offset on each
 * antenna pair. The matrix is never formed: it is diagonal in frequency, then a transform, then diagonal in time, and
 * conjugate gradients need only its products. Its diagonal blocks are the preconditioner. */
#pragma once

#include "rx/estimation/front_end.h"

typedef struct fl_whole_symbol fl_whole_symbol;

fl_whole_symbol *fl_whole_symbol_create(fl_arena *arena, const fl_scenario *scenario, fl_error *error);

/* Minimises |y - G s|^2 + regularisation |s|^2 over one space-time block, from data symbol `first` on. `precoders` is
 * tx by streams. The bias is removed as each subcarrier's own block predicts it. */
void fl_whole_symbol_solve(fl_whole_symbol *solver, const fl_observation *seen, int first, fl_matrices precoders,
                           float regularisation, fl_matrices estimates);
