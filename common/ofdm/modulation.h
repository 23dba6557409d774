/* The constellations. The map and slice kernels define their labels. */
#pragma once

#include "common/scenario/choices.h"

/* By row of the table. */
int fl_modulation_bits(int row);

/* The row that carries `bits` on `streams` streams, or -1. */
int fl_modulation_for(int bits, int streams);

/* The squared minimum distance of the unit-energy constellation with `bits` bits a symbol. */
static inline double fl_squared_distance(int bits) {
    return bits == 1 ? 4 : 6.0 / ((1 << bits) - 1);
}
