/* A stretch of a stream of samples, with each antenna's in one run, so that the channel works on it in place. */
#pragma once

#include "common/base/arena.h"
#include "common/base/basics.h"

/* Positions count samples from the stream's start. The owner moves `first` and `end` on. */
typedef struct {
    int antennas, stride;
    fl_cf *memory;
    uint64_t origin;     /* the position of memory[0] */
    uint64_t first, end; /* what is kept */
} fl_sample_queue;

/* Returns NULL and fills `error` on failure. */
fl_sample_queue *fl_sample_queue_create(fl_arena *arena, int antennas, fl_error *error);

/* Makes room up to position `end`, and may move what is kept. Allocates only to hold more than it ever has. */
bool fl_sample_queue_reserve(fl_sample_queue *queue, uint64_t end, fl_error *error);

/* Puts `count` zeros at position `at`, and moves what follows back by as many. */
bool fl_sample_queue_insert_silence(fl_sample_queue *queue, uint64_t at, uint64_t count, fl_error *error);

static inline fl_cf *fl_sample_queue_at(const fl_sample_queue *queue, int antenna, uint64_t position) {
    return queue->memory + (size_t)antenna * (size_t)queue->stride + (position - queue->origin);
}

/* Adds `count` to the position of everything in it. */
static inline void fl_sample_queue_postpone(fl_sample_queue *queue, uint64_t count) {
    queue->origin += count;
    queue->first += count;
    queue->end += count;
}
