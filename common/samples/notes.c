#include "common/samples/notes.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <zlib.h>

#include "common/base/basics.h"

/* Of the segments that share a start, this many are looked through for a repeat. */
enum { LOOK_BACK = 64 };

static void release(void *object) {
    fl_notes *notes = object;
    json_decref(notes->global);
    free(notes->lists[FL_CAPTURES].items);
    free(notes->lists[FL_ANNOTATIONS].items);
    if (notes->file)
        fclose(notes->file);
}

fl_notes *fl_notes_create(fl_arena *arena, fl_error *error) {
    fl_notes *notes = fl_arena_object(arena, sizeof *notes, error);
    if (!notes)
        return NULL;
    notes->global = json_object();
    notes->file = tmpfile();
    if (!notes->file) /* a container may have no /tmp */
        notes->file = fdopen(memfd_create("notes", MFD_CLOEXEC), "w+");
    fl_arena_defer(arena, release, notes);
    arena->exhausted |= !notes->global;
    return fl_arena_ok(arena, error) ? notes : NULL;
}

static bool make_room(fl_notes *notes, fl_segment_kind kind) {
    const size_t room = notes->lists[kind].room, larger = FL_MAX(2 * room, 16);
    if (notes->lists[kind].count < room)
        return true;
    fl_segment *items = larger <= FL_MOST_SEGMENTS ? realloc(notes->lists[kind].items, larger * sizeof *items) : NULL;
    if (items) {
        notes->lists[kind].items = items;
        notes->lists[kind].room = larger;
    }
    return items != NULL;
}

void fl_notes_add(fl_notes *notes, fl_segment_kind kind, double start, const json_t *segment) {
    char *text = segment && notes->file && make_room(notes, kind) ? json_dumps(segment, JSON_COMPACT) : NULL;
    const size_t length = text ? strlen(text) : 0;
    if (text && length < UINT32_MAX - notes->size && fwrite(text, 1, length, notes->file) == length) {
        notes->lists[kind].items[notes->lists[kind].count++] =
            (fl_segment){start, notes->size, (uint32_t)crc32_z(0, (const Bytef *)text, length)};
        notes->size += (uint32_t)length;
    } else {
        notes->dropped++;
    }
    free(text);
}

static int by_start(const void *first, const void *second) {
    const fl_segment *a = first, *b = second;
    return a->start != b->start ? (a->start > b->start) - (a->start < b->start)
                                : (a->place > b->place) - (a->place < b->place);
}

static size_t drop_repeats(fl_segment *items, size_t count) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        bool repeat = false;
        for (size_t back = 1; back <= FL_MIN(kept, LOOK_BACK) && items[kept - back].start == items[i].start; back++)
            repeat |= items[kept - back].hash == items[i].hash;
        if (!repeat)
            items[kept++] = items[i];
    }
    return kept;
}

void fl_notes_sort(fl_notes *notes, bool merged) {
    const bool stored = notes->file && fflush(notes->file) == 0 && !ferror(notes->file);
    for (int kind = 0; kind < FL_COUNT(notes->lists); kind++) {
        size_t *count = &notes->lists[kind].count;
        notes->dropped += stored ? 0 : *count;
        *count = stored ? *count : 0;
        if (*count)
            qsort(notes->lists[kind].items, *count, sizeof(fl_segment), by_start);
        if (merged)
            *count = drop_repeats(notes->lists[kind].items, *count);
    }
}

json_t *fl_notes_segment(const fl_notes *notes, fl_segment_kind kind, size_t index) {
    const long place = notes->lists[kind].items[index].place;
    if (ftell(notes->file) != place && fseek(notes->file, place, SEEK_SET) != 0)
        return NULL;
    return json_loadf(notes->file, JSON_DISABLE_EOF_CHECK | JSON_ALLOW_NUL, NULL);
}
