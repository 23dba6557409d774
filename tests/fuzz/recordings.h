/* What the fuzz targets of sample files share. */
#pragma once

#include "tests/fuzz/fuzz.h"

/* Moves the bytes up to a form feed, or all that are left, into a file of this name, and returns its path. */
const char *take_part(trial *t, const char *name);

/* Reads the start of a file of two antennas, and makes the metadata that an output would get from it. */
bool read_recording(trial *t, const char *path);
