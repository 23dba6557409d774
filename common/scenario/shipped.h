/* The scenarios and studies that come with the product, in scenarios/ or PREFIX/share/fadeloop/scenarios. */
#pragma once

#include <limits.h>
#include <stddef.h>

#include "common/base/error.h"

/* The path of `name` from the folder of the file that holds this code: the program, or the shared library. */
bool fl_path_beside_code(const char *name, char *path, size_t size, fl_error *error);

/* The full path of a file or folder among the shipped scenarios. */
bool fl_find_shipped(const char *name, char found[PATH_MAX], fl_error *error);

/* The path that a user means by `name`. A bare word that names no file, such as "demo", is a shipped scenario or
 * study, and fails if there is none. Anything else is a path, and is copied as it is. */
bool fl_find_scenario(const char *name, char found[PATH_MAX], fl_error *error);
