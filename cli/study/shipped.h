/* The scenarios and studies that come with the program, in scenarios/ or PREFIX/share/fadeloop/scenarios. */
#pragma once

#include <limits.h>

#include "common/base/arena.h"
#include "common/base/command.h"

/* The full path of a file or folder among them. */
bool fl_find_shipped(const char *name, char found[PATH_MAX], fl_error *error);

/* Adds the paths of the studies that `name` means: a file, a shipped study, or all whose names start with it. Paths
 * that are already there are not added again. Fails if it means none. */
bool fl_find_studies(fl_strings *paths, fl_arena *arena, const char *name, fl_error *error);

/* The file's name, less its folder and .ini. */
const char *fl_study_name(fl_arena *arena, const char *path);
