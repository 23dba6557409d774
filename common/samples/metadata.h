/* Reads SigMF metadata, as loosely as the sigmf package does, in flat memory. */
#pragma once

#include "common/samples/datatype.h"
#include "common/samples/input.h"
#include "common/samples/notes.h"

enum { FL_LARGEST_METADATA = 64 << 20, FL_MOST_HEADERS = 1 << 20 };

/* Our own global fields. The first lets a reader tell when a recording has been cut short; the second marks one whose
 * writer has not finished it. */
#define FL_COUNT_FIELD "fadeloop:sample_count"
#define FL_UNFINISHED_FIELD "fadeloop:unfinished"

/* Of the annotation that spans a recording of ours which has no others. */
#define FL_WHOLE_LABEL "whole recording"

/* Bytes that are no samples, before a sample of a non-conforming dataset. */
typedef struct {
    uint64_t sample, bytes;
} fl_gap;

typedef struct {
    fl_datatype type;
    int channels;
    double sample_rate; /* 0 if not given */
    uint64_t recorded;  /* samples that one of our own recordings says it has, or 0 */
    uint64_t annotated; /* samples that its captures and annotations speak of */
    bool unfinished, metadata_only;
    char sha512[129];       /* empty if not given */
    char dataset[PATH_MAX]; /* likewise */
    uint64_t trailing_bytes;
    fl_gap *gaps; /* by rising sample */
    size_t gap_count;
} fl_metadata;

/* `path` is as for fl_input_open. Adds the annotations to `notes`, and if this is the `first` recording also the
 * captures and global fields. */
fl_metadata *fl_metadata_read(fl_arena *arena, const fl_archive *archive, const char *path, fl_notes *notes, bool first,
                              fl_error *error);

/* A member that is a number or a string that spells one; `fallback` if it is absent or null; otherwise NaN. */
double fl_loose_number(const json_t *object, const char *key, double fallback);
