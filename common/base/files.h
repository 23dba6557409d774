/* The files that a command reads and writes, so that no output replaces an input or another output. */
#pragma once

#include <limits.h>

#include "common/base/arena.h"

/* Starts keeping track, for the rest of the process. Until then, as in a library, the next two accept every path. */
void fl_files_watch(void);

/* Fails if `path` is a reserved output. "-" is standard input. */
bool fl_files_note_input(const char *path, fl_error *error);

/* Reserves an output until the arena is released. Fails if it is an input, is reserved already, or is the file that
 * standard output or standard error goes to. "-" is standard output. */
bool fl_files_reserve_output(fl_arena *arena, const char *path, fl_error *error);

/* Whether both name one regular file, by any link. "-" is standard input as `input` and standard output as `output`. */
bool fl_same_file(const char *input, const char *output);

/* Follows `path` while it is a symbolic link, also to a file that does not exist yet. False, with errno set, for a
 * circle of links or a path that is too long. */
bool fl_follow_links(const char *path, char target[PATH_MAX]);

/* The ending of `path`, with its dot, if that states a well-known format which is not among the `own` ones, given as
 * ".csv .json". Otherwise NULL. */
const char *fl_other_format(const char *path, const char *own);
