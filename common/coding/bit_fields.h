/* Fields of any width in a string of bits, most significant bit first. */
#pragma once

#include "common/base/basics.h"

static inline size_t fl_bytes_for(size_t bits) {
    return (bits + 7) / 8;
}

/* The bits that tell `size` things apart. */
static inline int fl_index_width(int size) {
    int width = 0;
    while (1 << width < size)
        width++;
    return width;
}

/* Writes `width` bits (32 at most) at bit `*position` of a zeroed buffer, and moves on. */
void fl_bits_put(uint8_t *bytes, size_t *position, uint32_t value, int width);
uint32_t fl_bits_take(const uint8_t *bytes, size_t *position, int width);

/* Appends `count` bits of `from`, starting at its bit `start`. */
void fl_bits_copy(uint8_t *bytes, size_t *position, const uint8_t *from, size_t start, size_t count);

/* As two IEEE single-precision numbers, the real part first. */
enum { FL_COMPLEX_BITS = 64 };
void fl_complex_put(uint8_t *bytes, size_t *position, fl_cf value);
fl_cf fl_complex_take(const uint8_t *bytes, size_t *position);
