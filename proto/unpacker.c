#include "proto/unpacker.h"

#include <stdlib.h>

/* So that ASan still sees a read past a field's end. */
#if __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
#endif

enum { ALIGNMENT = 64, MOST_KEPT = 128 << 20 };

static void *take(void *object, size_t size) {
    fl_unpacker *u = object;
    const size_t at = u->wanted;
    u->wanted += (size / ALIGNMENT + 1) * ALIGNMENT;
    if (u->wanted > u->capacity)
        return fl_arena_take(&u->overflow, size, 1);
    ASAN_UNPOISON_MEMORY_REGION(u->block + at, size);
    return u->block + at;
}

static void keep(void *object, void *memory) {
    (void)object, (void)memory;
}

const Fadeloop__Message *fl_unpack(fl_unpacker *unpacker, const uint8_t *bytes, size_t size) {
    fl_unpacker *u = unpacker;
    fl_arena_release(&u->overflow);
    if (u->wanted > u->capacity && u->wanted <= MOST_KEPT) {
        free(u->block);
        u->block = aligned_alloc(ALIGNMENT, u->wanted);
        u->capacity = u->block ? u->wanted : 0;
    }
    u->wanted = 0;
    ASAN_POISON_MEMORY_REGION(u->block, u->capacity);
    return fadeloop__message__unpack(&(ProtobufCAllocator){take, keep, u}, size, bytes);
}

void fl_unpacker_release(fl_unpacker *unpacker) {
    fl_arena_release(&unpacker->overflow);
    free(unpacker->block);
    *unpacker = (fl_unpacker){0};
}
