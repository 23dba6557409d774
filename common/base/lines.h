/* A text file of any length, read a line at a time. It takes the encodings and line ends that fl_text_read does. */
#pragma once

#include <stdint.h>

#include "common/base/arena.h"

enum { FL_LONGEST_LINE = 8191 };

typedef struct fl_lines fl_lines;

/* Opens a regular file. Returns NULL and fills `error` on failure. */
fl_lines *fl_lines_open(fl_arena *arena, const char *path, fl_error *error);

/* Gives the next line as plain UTF-8, or NULL at the end. The caller may alter it, and it lasts until the next call. */
bool fl_lines_next(fl_lines *lines, char **line, fl_error *error);

/* Of the line that was read last, from 1. */
uint64_t fl_lines_number(const fl_lines *lines);

/* Puts "path:line: " in front of the message, and is false. */
bool fl_lines_blame(const fl_lines *lines, fl_error *error);
