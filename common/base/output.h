/* An output file that appears whole or not at all: it is written beside its place and renamed at the end. */
#pragma once

#include <limits.h>

#include "common/base/text.h"

typedef struct {
    int fd;
    char path[PATH_MAX];
    char temporary[PATH_MAX + 32]; /* empty for a pipe or device, and once committed */
} fl_output;

/* "-" is standard output. Pipes and devices are written directly. Unless committed, the file goes with the arena. */
fl_output *fl_output_open(fl_arena *arena, const char *path, fl_error *error);

/* After SIGINT or SIGTERM, gives up on a pipe that takes no more. */
bool fl_output_write(fl_output *output, const void *bytes, size_t size, fl_error *error);
bool fl_output_commit(fl_output *output, fl_error *error);

/* All three steps at once. */
bool fl_write_file(const char *path, const void *bytes, size_t size, fl_error *error);

/* Whether both name one regular file, by any link. "-" is standard input as `input` and standard output as `output`. */
bool fl_same_file(const char *input, const char *output);
