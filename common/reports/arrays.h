/* Matrices and bits as users' code holds them. */
#pragma once

#include "common/dsp/matrices.h"

/* The array is [lane][row][column]. */
static inline void fl_matrices_to_array(fl_matrices m, fl_cf *array) {
    for (int k = 0; k < m.count; k++)
        for (int row = 0; row < m.rows; row++)
            for (int column = 0; column < m.columns; column++)
                *array++ = fl_get(m, row, column, k);
}

static inline void fl_matrices_from_array(const fl_cf *array, fl_matrices m) {
    for (int k = 0; k < m.count; k++)
        for (int row = 0; row < m.rows; row++)
            for (int column = 0; column < m.columns; column++)
                fl_put(m, row, column, k, *array++);
}

/* From bits that are packed, most significant first, to one in each byte. */
static inline void fl_bits_spread(const uint8_t *packed, size_t count, uint8_t *bits) {
    for (size_t i = 0; i < count; i++)
        bits[i] = packed[i / 8] >> (7 - i % 8) & 1;
}
