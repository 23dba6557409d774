/* Writes what an assembler has ready to a file or a pipe. A file appears only once it is whole and checked. */
#pragma once

#include "common/base/output.h"
#include "rx/assembler.h"

typedef struct {
    fl_output *output;
    bool blocked; /* a pipe has not taken all that is ready */
    bool done;
} fl_sink;

/* "-" is standard output, and "fd:N" an open descriptor. */
bool fl_sink_open(fl_sink *sink, fl_arena *arena, const char *path, fl_error *error);

/* Waits up to `wait_ms` for a pipe that is full. */
bool fl_sink_drain(fl_sink *sink, fl_assembler *assembler, int wait_ms, fl_error *error);
