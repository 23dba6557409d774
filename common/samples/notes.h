/* What a SigMF input says about its signal, kept for the output: captures, annotations and some global fields. The
 * segments wait in an unnamed temporary file, so memory holds only 16 bytes for each. */
#pragma once

#include <jansson.h>
#include <stdint.h>
#include <stdio.h>

#include "common/base/arena.h"

enum { FL_MOST_SEGMENTS = 1 << 21 };

typedef enum { FL_CAPTURES, FL_ANNOTATIONS } fl_segment_kind;

typedef struct {
    double start;         /* in samples from the first of the dataset */
    uint32_t place, hash; /* of its text in the file */
} fl_segment;

typedef struct {
    json_t *global;
    double offset; /* core:offset, the index of the dataset's first sample */
    struct {
        fl_segment *items;
        size_t count, room;
    } lists[2];       /* by fl_segment_kind */
    uint64_t dropped; /* segments that could not be kept */
    FILE *file;
    uint32_t size;
} fl_notes;

fl_notes *fl_notes_create(fl_arena *arena, fl_error *error);

/* A segment that there is no room for, or that is NULL, is counted as dropped. */
void fl_notes_add(fl_notes *notes, fl_segment_kind kind, double start, const json_t *segment);

/* Call after the last is added. Sorts them by their start. If `merged` from several recordings, repeats are left out.
 */
void fl_notes_sort(fl_notes *notes, bool merged);

/* A new object, or NULL if it cannot be read back. */
json_t *fl_notes_segment(const fl_notes *notes, fl_segment_kind kind, size_t index);
