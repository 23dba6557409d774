/* The ARQ window: the part of a transfer that is under way, at either end. It is a ring of bytes, each with a mark.
 * What is sent is the file and then its SHA-256. */
#pragma once

#include "common/base/arena.h"
#include "common/base/basics.h"

enum { FL_WINDOW_BYTES = 1 << 22, FL_DIGEST_BYTES = 32 };

/* Positions count from the start of the file. */
typedef struct {
    uint8_t *bytes, *marks;
} fl_arq_window;

/* Every mark starts as 0. Check the arena before use. */
fl_arq_window fl_arq_window_create(fl_arena *arena);

static inline size_t fl_arq_window_index(uint64_t position) {
    return position % FL_WINDOW_BYTES;
}

/* How many of `count` bytes lie in one piece. */
static inline size_t fl_arq_window_piece(uint64_t position, uint64_t count) {
    return FL_MIN(count, FL_WINDOW_BYTES - fl_arq_window_index(position));
}

void fl_arq_window_put(fl_arq_window window, uint64_t position, const uint8_t *from, size_t count);
void fl_arq_window_get(fl_arq_window window, uint64_t position, uint8_t *to, size_t count);
void fl_arq_window_mark(fl_arq_window window, uint64_t position, size_t count, uint8_t mark);

/* The first position from `from` on that has the mark, or that lacks it; `end` if there is none before. */
uint64_t fl_arq_window_find(fl_arq_window window, uint64_t from, uint64_t end, uint8_t mark);
uint64_t fl_arq_window_skip(fl_arq_window window, uint64_t from, uint64_t end, uint8_t mark);
