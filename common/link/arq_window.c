#include "common/link/arq_window.h"

#include <string.h>

fl_arq_window fl_arq_window_create(fl_arena *arena) {
    return (fl_arq_window){FL_NEW(arena, uint8_t, FL_WINDOW_BYTES), FL_NEW(arena, uint8_t, FL_WINDOW_BYTES)};
}

void fl_arq_window_put(fl_arq_window window, uint64_t position, const uint8_t *from, size_t count) {
    const size_t piece = fl_arq_window_piece(position, count);
    memcpy(&window.bytes[fl_arq_window_index(position)], from, piece);
    memcpy(window.bytes, from + piece, count - piece);
}

void fl_arq_window_get(fl_arq_window window, uint64_t position, uint8_t *to, size_t count) {
    const size_t piece = fl_arq_window_piece(position, count);
    memcpy(to, &window.bytes[fl_arq_window_index(position)], piece);
    memcpy(to + piece, window.bytes, count - piece);
}

void fl_arq_window_mark(fl_arq_window window, uint64_t position, size_t count, uint8_t mark) {
    const size_t piece = fl_arq_window_piece(position, count);
    memset(&window.marks[fl_arq_window_index(position)], mark, piece);
    memset(window.marks, mark, count - piece);
}

uint64_t fl_arq_window_find(fl_arq_window window, uint64_t from, uint64_t end, uint8_t mark) {
    while (from < end) {
        const size_t piece = fl_arq_window_piece(from, end - from);
        const uint8_t *start = &window.marks[fl_arq_window_index(from)], *found = memchr(start, mark, piece);
        if (found)
            return from + (uint64_t)(found - start);
        from += piece;
    }
    return end;
}

uint64_t fl_arq_window_skip(fl_arq_window window, uint64_t from, uint64_t end, uint8_t mark) {
    while (from < end && window.marks[fl_arq_window_index(from)] == mark)
        from++;
    return from;
}
