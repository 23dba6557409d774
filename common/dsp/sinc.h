/* Band-limited interpolation from a table of windowed sincs. */
#pragma once

#include "common/base/arena.h"

/* Kaiser-windowed sincs in phases + 1 rows of `taps`. With row p, the sum of row[j] s[n - j] is s at time
 * n - taps / 2 + p / phases. With x = j - taps / 2 + p / phases (Kaiser 1974),
 *   row[j] = sinc(x) I0(beta sqrt(1 - (2 x / taps)^2)) / I0(beta)
 * Check the arena before use. */
float *fl_sinc_table_create(fl_arena *arena, int phases, int taps, double beta);
