/* SigMF archives through libarchive: a tar, which may be compressed, or a zip. */
#pragma once

#include <stdint.h>
#include <sys/types.h>

#include "common/base/output.h"

/* The members that have one ending. */
typedef struct {
    int count;
    char first[PATH_MAX];
} fl_members;

typedef struct {
    const char *path;
    fl_members metas, datasets, collections;
} fl_archive;

/* Reads it through, and fails if it is damaged. Borrows `path`. */
fl_archive *fl_archive_list(fl_arena *arena, const char *path, fl_error *error);

typedef struct archive fl_member;

/* Sets `*member` to the one of that name, with its `size`, or to NULL if there is none. The size is UINT64_MAX if the
 * archive does not say. */
bool fl_member_open(fl_arena *arena, const fl_archive *archive, const char *name, fl_member **member, uint64_t *size,
                    fl_error *error);

/* Returns the bytes read, 0 at the end, or -1. The message does not name the file. */
ssize_t fl_member_read(fl_member *member, void *bytes, size_t size, fl_error *error);

/* Writes an archive of all that the open files `meta` and `data` hold, in the form that `name` ends in. */
bool fl_archive_write(fl_output *output, const char *name, int meta, int data, fl_error *error);
