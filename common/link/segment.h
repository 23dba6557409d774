/* The body of a transfer's packet: the low 32 bits of its place in the file, a bit that marks the end, 15 bits of
 * length, and then the data and zeros. */
#pragma once

#include "common/link/report.h"

enum { FL_SEGMENT_HEADER_BYTES = 6 };

typedef struct {
    uint64_t position;
    uint32_t length;
    bool last;
} fl_segment;

/* `body` is zeroed. */
static inline void fl_segment_write(fl_segment segment, uint8_t *body) {
    size_t at = 0;
    fl_bits_put(body, &at, (uint32_t)segment.position, 32);
    fl_bits_put(body, &at, segment.last, 1);
    fl_bits_put(body, &at, segment.length, 15);
}

/* Takes the first place from `base` on that has those low bits. */
static inline fl_segment fl_segment_read(const uint8_t *body, uint64_t base) {
    size_t at = 0;
    fl_segment segment = {.position = base + (uint32_t)(fl_bits_take(body, &at, 32) - (uint32_t)base)};
    segment.last = fl_bits_take(body, &at, 1);
    segment.length = fl_bits_take(body, &at, 15);
    return segment;
}
