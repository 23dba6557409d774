#include "common/coding/bit_fields.h"

#include <string.h>

void fl_bits_put(uint8_t *bytes, size_t *position, uint32_t value, int width) {
    while (width > 0) {
        const int room = 8 - (int)(*position & 7), part = FL_MIN(room, width);
        width -= part;
        bytes[*position / 8] |= (uint8_t)(((value >> width) & ((UINT64_C(1) << part) - 1)) << (room - part));
        *position += (size_t)part;
    }
}

uint32_t fl_bits_take(const uint8_t *bytes, size_t *position, int width) {
    const size_t end = *position + (size_t)width;
    uint64_t value = 0;
    for (size_t i = *position / 8; width > 0 && i < fl_bytes_for(end); i++)
        value = value << 8 | bytes[i];
    *position = end;
    return (uint32_t)(value >> (8 - end % 8) % 8 & ((UINT64_C(1) << width) - 1));
}

void fl_bits_copy(uint8_t *bytes, size_t *position, const uint8_t *from, size_t start, size_t count) {
    if (*position % 8 == 0 && start % 8 == 0) {
        const size_t whole = count / 8 * 8;
        memcpy(&bytes[*position / 8], &from[start / 8], whole / 8);
        *position += whole;
        start += whole;
        count -= whole;
    }
    for (size_t width = 0; count > 0; count -= width) {
        width = FL_MIN(count, 32);
        fl_bits_put(bytes, position, fl_bits_take(from, &start, (int)width), (int)width);
    }
}

typedef union {
    fl_cf value;
    uint32_t words[2];
} complex_bits;

void fl_complex_put(uint8_t *bytes, size_t *position, fl_cf value) {
    const complex_bits bits = {value};
    for (int i = 0; i < 2; i++)
        fl_bits_put(bytes, position, bits.words[i], FL_COMPLEX_BITS / 2);
}

fl_cf fl_complex_take(const uint8_t *bytes, size_t *position) {
    complex_bits bits;
    for (int i = 0; i < 2; i++)
        bits.words[i] = fl_bits_take(bytes, position, FL_COMPLEX_BITS / 2);
    return bits.value;
}
