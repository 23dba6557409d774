#include "common/base/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { ALIGNMENT = 64, HUGE_PAGE = 2 << 20 };

struct fl_arena_entry {
    struct fl_arena_entry *older;
    void (*release)(void *);
    void *object;
};

static bool record(fl_arena *arena, void (*release)(void *), void *object) {
    struct fl_arena_entry *entry = malloc(sizeof *entry);
    if (!entry) {
        release(object);
        arena->exhausted = true;
        return false;
    }
    *entry = (struct fl_arena_entry){arena->newest, release, object};
    arena->newest = entry;
    return true;
}

void *fl_arena_take(fl_arena *arena, size_t count, size_t size) {
    size_t bytes = 0;
    void *memory = NULL;
    if (__builtin_mul_overflow(count, size, &bytes) ||
        posix_memalign(&memory, bytes < HUGE_PAGE ? ALIGNMENT : HUGE_PAGE, bytes ? bytes : 1) != 0) {
        arena->exhausted = true;
        return NULL;
    }
    if (bytes >= HUGE_PAGE) /* a large array's frame is read in many streams at once, each in a page of its own */
        madvise(memory, bytes / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
    memset(memory, 0, bytes);
    return record(arena, free, memory) ? memory : NULL;
}

void fl_arena_defer(fl_arena *arena, void (*release)(void *), void *object) {
    record(arena, release, object);
}

bool fl_arena_ok(const fl_arena *arena, fl_error *error) {
    return !arena->exhausted || fl_fail(error, "out of memory");
}

void fl_arena_release(fl_arena *arena) {
    while (arena->newest) {
        struct fl_arena_entry *entry = arena->newest;
        arena->newest = entry->older;
        entry->release(entry->object);
        free(entry);
    }
    arena->exhausted = false;
}

void *fl_arena_object(fl_arena *arena, size_t size, fl_error *error) {
    void *object = fl_arena_take(arena, 1, size);
    return fl_arena_ok(arena, error) ? object : NULL;
}
