#include "common/link/arq_window.h"

#include <string.h>

fl_ring fl_ring_create(fl_arena *arena) {
    return (fl_ring){FL_NEW(arena, uint8_t, FL_WINDOW_BYTES), FL_NEW(arena, uint8_t, FL_WINDOW_BYTES)};
}

void fl_ring_put(fl_ring ring, uint64_t position, const uint8_t *from, size_t count) {
    const size_t piece = fl_ring_piece(position, count);
    memcpy(&ring.bytes[fl_ring_index(position)], from, piece);
    memcpy(ring.bytes, from + piece, count - piece);
}

void fl_ring_get(fl_ring ring, uint64_t position, uint8_t *to, size_t count) {
    const size_t piece = fl_ring_piece(position, count);
    memcpy(to, &ring.bytes[fl_ring_index(position)], piece);
    memcpy(to + piece, ring.bytes, count - piece);
}

void fl_ring_mark(fl_ring ring, uint64_t position, size_t count, uint8_t mark) {
    const size_t piece = fl_ring_piece(position, count);
    memset(&ring.marks[fl_ring_index(position)], mark, piece);
    memset(ring.marks, mark, count - piece);
}

uint64_t fl_ring_find(fl_ring ring, uint64_t from, uint64_t end, uint8_t mark) {
    while (from < end) {
        const size_t piece = fl_ring_piece(from, end - from);
        const uint8_t *start = &ring.marks[fl_ring_index(from)], *found = memchr(start, mark, piece);
        if (found)
            return from + (uint64_t)(found - start);
        from += piece;
    }
    return end;
}

uint64_t fl_ring_skip(fl_ring ring, uint64_t from, uint64_t end, uint8_t mark) {
    while (from < end && ring.marks[fl_ring_index(from)] == mark)
        from++;
    return from;
}
