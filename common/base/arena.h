/* The one life cycle: an object is created in an arena and lives until that arena is released. */
#pragma once

#include <stddef.h>

#include "common/base/error.h"

/* Starts as {0}. Belongs to one thread at a time. */
typedef struct {
    struct fl_arena_entry *newest;
    bool exhausted;
} fl_arena;

/* Zeroed memory on a 64-byte boundary, or NULL. A failure is remembered, so several takes can share one check. */
void *fl_arena_take(fl_arena *arena, size_t count, size_t size);
#define FL_NEW(arena, type, count) ((type *)fl_arena_take(arena, (size_t)(count), sizeof(type)))

/* Calls `release(object)` when the arena is released, or at once if that cannot be recorded. */
void fl_arena_defer(fl_arena *arena, void (*release)(void *), void *object);

/* False, with `error` filled, if any take or defer has failed. */
bool fl_arena_ok(const fl_arena *arena, fl_error *error);

/* Releases everything, newest first, and leaves the arena ready for use. */
void fl_arena_release(fl_arena *arena);

/* A zeroed object, or NULL with `error` filled. */
void *fl_arena_object(fl_arena *arena, size_t size, fl_error *error);
