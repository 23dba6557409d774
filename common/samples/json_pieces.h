/* Reads a large JSON text a piece at a time, in flat memory: this walks the outer objects and arrays, and Jansson
 * parses each value within them. Jansson alone needs some thirty times the size of the text. Messages do not name the
 * file. */
#pragma once

#include <jansson.h>

#include "common/samples/input.h"

enum { FL_LARGEST_PIECE = 256 << 10, FL_LONGEST_KEY = 256 };

typedef struct fl_json_pieces fl_json_pieces;

/* Reads `input` up to `limit` bytes, or `text` if `input` is NULL. Borrows both. */
fl_json_pieces *fl_json_pieces_create(fl_arena *arena, fl_input *input, size_t limit, const char *text,
                                      fl_error *error);

/* The first character of the next value, or EOF. */
int fl_json_peek(fl_json_pieces *json);

/* Must take, skip or walk one value. `key` is empty in an array. */
typedef bool fl_json_visitor(fl_json_pieces *json, const char *key, void *user, fl_error *error);

/* Calls `visit` for each member of the object or array that comes next. */
bool fl_json_walk(fl_json_pieces *json, fl_json_visitor *visit, void *user, fl_error *error);

/* Sets `*value` to the next one, which the caller releases, or to NULL if its text is longer than FL_LARGEST_PIECE. NaN
 * and Infinity, which Python writes, become null. */
bool fl_json_take(fl_json_pieces *json, json_t **value, fl_error *error);
bool fl_json_skip(fl_json_pieces *json, fl_error *error);

/* Fails unless the text ends here. */
bool fl_json_end(fl_json_pieces *json, fl_error *error);
