/* The bytes of a file, a pipe, or a member of an archive. */
#pragma once

#include "common/samples/archive.h"

#define FL_UNKNOWN_SIZE UINT64_MAX

typedef struct {
    char name[2 * PATH_MAX]; /* for messages */
    uint64_t size;
    int fd;       /* -1 for a member */
    bool regular; /* a file, read from `position` on, which its owner may move */
    off_t position;
    fl_member *member;
} fl_input;

/* `path` is a member's name if there is an `archive`; otherwise "-" is standard input. Sets `*missing`, unless that is
 * NULL, to whether the failure is that there is no such file. */
fl_input *fl_input_open(fl_arena *arena, const fl_archive *archive, const char *path, bool *missing, fl_error *error);

/* Returns the bytes read, or -1. It is 0 at the end, and if a signal ends the wait for a pipe. The message does not
 * name the file. */
ssize_t fl_input_read(fl_input *input, void *bytes, size_t size, fl_error *error);
