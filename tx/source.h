/* Feeds a sender from a file or a pipe. */
#pragma once

#include "tx/sender.h"

typedef struct {
    int fd;
    const char *name;
} fl_source;

/* "-" is standard input. Borrows `path`. The file is closed with the arena. */
fl_source *fl_source_open(fl_arena *arena, const char *path, fl_error *error);

/* Reads what is there, as far as the sender has room. Waits up to `wait_ms` for a pipe that has nothing. */
bool fl_source_feed(const fl_source *source, fl_sender *sender, int wait_ms, fl_error *error);
