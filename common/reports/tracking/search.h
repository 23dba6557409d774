/* Finds the beam that would add the most to a basis, by orthogonal least squares (Chen, Billings and Luo 1989):
 *   the place that maximises  sum over rows r of |a^H r|^2 / (1 - |Q^H a|^2)
 * where the rows are what the basis Q leaves of some recent responses. A coarse grid is tried for the numerator
 * alone, and the best one then climbs the whole expression. */
#pragma once

#include "common/reports/tracking/basis.h"

typedef struct fl_beam_search fl_beam_search;

/* For up to `most_rows` rows. Borrows `basis`. Returns NULL and fills `error` on failure. */
fl_beam_search *fl_beam_search_create(fl_arena *arena, const fl_beam_basis *basis, int most_rows, fl_error *error);

/* Takes the basis out of `responses`, in place. Returns the mean power of the best beam's coefficients. */
double fl_beam_search_run(fl_beam_search *search, fl_cf *responses, int rows, fl_beam_place *place);
