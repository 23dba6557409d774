/* Feeds the ARQ sender from a file or a pipe. */
#pragma once

#include "tx/data/arq_sender.h"

typedef struct {
    int fd;
    const char *name;
} fl_file_source;

/* "-" is standard input. Borrows `path`. The file is closed with the arena. */
fl_file_source *fl_file_source_open(fl_arena *arena, const char *path, fl_error *error);

/* Reads what is there, as far as the sender has room. Waits up to `wait_ms` for a pipe that has nothing. */
bool fl_file_source_feed(const fl_file_source *source, fl_arq_sender *arq, int wait_ms, fl_error *error);
