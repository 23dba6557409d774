/* Samples in two planes with their recent past before them, for the kernels that look back. */
#pragma once

#include <string.h>

#include "common/dsp/kernels.h"

/* The most samples that pass through the channel's stages at once, so that they stay in the first-level cache. */
enum { FL_TILE = 512 };

typedef struct {
    fl_split memory;
    int history, capacity, at;
} fl_delay_line;

/* Starts silent. Check the arena before use. */
static inline fl_delay_line fl_delay_line_create(fl_arena *arena, int history) {
    history = fl_round_up(history, FL_PAD);
    /* A short past is moved back at every tile, which keeps the line small in the cache. A long one is moved seldom. */
    const int capacity = history + FL_TILE + (history > FL_TILE / 4 ? 4 * history : 0);
    return (fl_delay_line){fl_split_create(arena, capacity), history, capacity, history};
}

/* Where to write the next `count` samples, FL_TILE at most. */
static inline fl_split fl_delay_line_extend(fl_delay_line *line, int count) {
    if (line->at + count > line->capacity) {
        const fl_split past = fl_split_at(line->memory, line->at - line->history);
        memmove(line->memory.re, past.re, (size_t)line->history * sizeof(float));
        memmove(line->memory.im, past.im, (size_t)line->history * sizeof(float));
        line->at = line->history;
    }
    line->at += count;
    return fl_split_at(line->memory, line->at - count);
}
