/* Band-limited interpolation from a table of windowed sincs. */
#pragma once

#include "common/base/arena.h"

/* Kaiser-windowed sincs in phases + 1 rows of `taps`. With row p, the sum of row[j] x[n - j] is x at time
 * n - taps / 2 + p / phases. Check the arena before use. */
float *fl_sinc_table_create(fl_arena *arena, int phases, int taps, double beta);
