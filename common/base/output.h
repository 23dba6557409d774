/* An output file that appears whole or not at all: it is written beside its place, synced, and renamed at the end. */
#pragma once

#include "common/base/files.h"
#include "common/base/text.h"

typedef struct {
    int fd;
    char path[PATH_MAX];           /* with symbolic links followed, so that they stay links */
    char temporary[PATH_MAX + 32]; /* empty for a pipe or device, and once the file has its name */
    bool replaces;                 /* a file that is not empty had that name when we began */
    bool keep;                     /* the owner sets this to leave the temporary file behind */
} fl_output;

/* "-" is standard output. Pipes and devices are written directly. Unless committed, the file goes with the arena. It
 * takes the mode and, if it may, the owner of the file that it replaces. Fails as fl_files_reserve_output does, or if
 * another process is writing the same file. */
fl_output *fl_output_open(fl_arena *arena, const char *path, fl_error *error);

/* The same for a file that is of use even unfinished. If `path` is x`ending`, the temporary file is x.partial`ending`,
 * or x.partial-N`ending` from N = 2 on. With `*number` 0, N is the first that no earlier run has left, and is stored
 * there; files that belong together then share it. */
fl_output *fl_output_open_draft(fl_arena *arena, const char *path, const char *ending, int *number, fl_error *error);

/* After a signal, gives up on a pipe that takes no more. */
bool fl_output_write(fl_output *output, const void *bytes, size_t size, fl_error *error);

/* Syncs the file and gives it its name, but leaves it open. */
bool fl_output_publish(fl_output *output, fl_error *error);

/* Publishes and closes. */
bool fl_output_commit(fl_output *output, fl_error *error);

/* Removes the temporary file, as releasing the arena does. For a process that must end without that. */
void fl_output_abandon(fl_output *output);

/* Opens, writes and commits. */
bool fl_write_file(const char *path, const void *bytes, size_t size, fl_error *error);
