/* The codebook of differential reports: unitary matrices near the identity, which multiply a basis from the right and
 * rotate each of its first `streams` columns towards the columns after it.
 *   T = the Q factor of I + length (D - D^H)
 * D is a direction of norm 1, with entries below the diagonal of its first `streams` columns only. */
#pragma once

#include "common/codebook/codebook.h"
#include "common/reports/plans.h"

enum { FL_STEPS = 1 << FL_STEP_BITS };

/* Codeword step * directions + direction is tx by tx. Steps fall in size, and direction 0 stays in place. */
bool fl_differential_steps_create(fl_codebook *steps, fl_arena *arena, int tx, int streams, int directions,
                                  fl_error *error);
