/* The tar form of a SigMF recording, through libarchive. */
#pragma once

#include <stdint.h>
#include <sys/types.h>

#include "common/base/output.h"

typedef struct archive fl_tar_member;

/* Opens the archive's only member whose name ends in `suffix`, and gives its size. */
fl_tar_member *fl_tar_open(fl_arena *arena, const char *path, const char *suffix, uint64_t *size, fl_error *error);

/* Returns the bytes read, 0 at the end, or -1. The message does not name the file. */
ssize_t fl_tar_read(fl_tar_member *member, void *bytes, size_t size, fl_error *error);

/* Writes an archive of the metadata and of all that the file `data` holds. */
bool fl_tar_write(fl_output *output, const char *meta, int data, fl_error *error);
