#include "channel/network/sample_queue.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { LINE_SAMPLES = 8 /* in a cache line */, MOST_SPARE = 1 << 18 };

static void release(void *queue) {
    free(((fl_sample_queue *)queue)->memory);
}

fl_sample_queue *fl_sample_queue_create(fl_arena *arena, int antennas, fl_error *error) {
    fl_sample_queue *queue = fl_arena_object(arena, sizeof *queue, error);
    if (!queue)
        return NULL;
    queue->antennas = antennas;
    fl_arena_defer(arena, release, queue);
    return fl_arena_ok(arena, error) && fl_sample_queue_reserve(queue, 1, error) ? queue : NULL;
}

/* With twice as much spare room as it holds, a sample is moved half a time on average. */
bool fl_sample_queue_reserve(fl_sample_queue *queue, uint64_t end, fl_error *error) {
    fl_sample_queue *q = queue;
    if (q->first == q->end)
        q->origin = q->first;
    if (end - q->origin <= (uint64_t)q->stride)
        return true;
    const uint64_t needed = end - q->first, ample = needed + FL_MIN(2 * needed, MOST_SPARE);
    fl_sample_queue moved = *q;
    moved.origin = q->first;
    const bool grows = ample > (uint64_t)q->stride;
    if (grows) {
        const uint64_t lines = (ample + ample / 4) / LINE_SAMPLES | 1; /* odd, so that antennas share no cache sets */
        if (lines * LINE_SAMPLES > (uint64_t)(INT_MAX / q->antennas))
            return fl_fail(error, "too many samples are waiting on %d antennas; send smaller messages", q->antennas);
        moved.stride = (int)lines * LINE_SAMPLES;
        moved.memory =
            aligned_alloc(LINE_SAMPLES * sizeof(fl_cf), (size_t)(moved.stride * q->antennas) * sizeof(fl_cf));
        if (!moved.memory)
            return fl_fail(error, "out of memory");
    }
    if (q->end > q->first)
        for (int a = 0; a < q->antennas; a++)
            memmove(fl_sample_queue_at(&moved, a, q->first), fl_sample_queue_at(q, a, q->first),
                    (q->end - q->first) * sizeof(fl_cf));
    fl_cf *outgrown = grows ? q->memory : NULL;
    q->memory = moved.memory;
    q->stride = moved.stride;
    q->origin = moved.origin;
    free(outgrown);
    return true;
}

bool fl_sample_queue_insert_silence(fl_sample_queue *queue, uint64_t at, uint64_t count, fl_error *error) {
    if (!fl_sample_queue_reserve(queue, queue->end + count, error))
        return false;
    for (int a = 0; a < queue->antennas; a++) {
        fl_cf *place = fl_sample_queue_at(queue, a, at);
        memmove(place + count, place, (queue->end - at) * sizeof *place);
        memset(place, 0, count * sizeof *place);
    }
    queue->end += count;
    return true;
}
