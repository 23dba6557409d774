/* A connection whose other end is a plain socket in this process. */
#pragma once

#include "proto/connection.h"
#include "tests/fuzz/fuzz.h"

enum { MOST_LINE_BYTES = 96 << 10 }; /* that it holds with nobody reading */

typedef struct {
    uv_loop_t loop;
    fl_connection *connection;
    int other_end;
} line;

/* Closes with the trial's arena. */
line *line_open(trial *t);
