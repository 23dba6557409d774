/* Finds the studies that `fadeloop reproduce` is asked for. */
#pragma once

#include "common/base/arena.h"
#include "common/base/command.h"
#include "common/scenario/shipped.h"

/* Adds the paths of the studies that `name` means: a file, a shipped study, or all whose names start with it. Paths
 * that are already there are not added again. Fails if it means none. */
bool fl_find_studies(fl_strings *paths, fl_arena *arena, const char *name, fl_error *error);

/* The file's name, less its folder and .ini. */
const char *fl_study_name(fl_arena *arena, const char *path);
