/* Writes what the ARQ receiver has ready to a file or a pipe. A file appears only once it is whole and checked. */
#pragma once

#include "common/base/output.h"
#include "rx/data/arq_receiver.h"

typedef struct {
    fl_output *output;
    bool blocked; /* a pipe has not taken all that is ready */
    bool done;
} fl_file_sink;

/* "-" is standard output, and "fd:N" an open descriptor. */
bool fl_file_sink_open(fl_file_sink *sink, fl_arena *arena, const char *path, fl_error *error);

/* Waits up to `wait_ms` for a pipe that is full. */
bool fl_file_sink_drain(fl_file_sink *sink, fl_arq_receiver *arq, int wait_ms, fl_error *error);
