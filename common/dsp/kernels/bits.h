/* Kernels that move bits between bytes and 16-bit words, for the interleaver. */
#pragma once

#include "common/dsp/kernels/vector.h"

/* The compiler makes vectors of this at each level. */
static void shift_in(const uint8_t *restrict bits, int count, uint16_t *restrict words) {
    for (int i = 0; i < count; i++)
        words[i] = (uint16_t)(2 * words[i] + bits[i]);
}

/* A count of planes that is a constant lets it do the same here. */
INLINE void gather_planes(const uint16_t *restrict words, int planes, int bit, int count, uint8_t *restrict labels) {
    const uint16_t mask = (uint16_t)(1 << bit);
    for (int i = 0; i < count; i++) {
        uint16_t label = 0;
#pragma GCC unroll 8
        for (int plane = 0; plane < planes; plane++)
            label |= (uint16_t)((uint16_t)(words[(ptrdiff_t)plane * count + i] & mask) ? 1 << plane : 0);
        labels[i] = (uint8_t)label;
    }
}

static void gather_labels(const uint16_t *words, int planes, int bit, int count, uint8_t *labels) {
    if (planes <= 2)
        gather_planes(words, 2, bit, count, labels);
    else if (planes <= 4)
        gather_planes(words, 4, bit, count, labels);
    else
        gather_planes(words, 8, bit, count, labels);
}
