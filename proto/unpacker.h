/* Unpacks messages into memory that is used again for the next, so that a steady stream allocates nothing. */
#pragma once

#include "common/base/arena.h"
#include "fadeloop.pb-c.h"

/* Starts zeroed. */
typedef struct {
    uint8_t *block;
    size_t capacity, wanted; /* the block's bytes, and those that the latest message needed */
    fl_arena overflow;       /* what the block had no room for */
} fl_unpacker;

/* NULL if the bytes are no message. It lasts until the next call. */
const Fadeloop__Message *fl_unpack(fl_unpacker *unpacker, const uint8_t *bytes, size_t size);

void fl_unpacker_release(fl_unpacker *unpacker);
