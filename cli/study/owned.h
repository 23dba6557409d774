/* Strings and JSON values that live as long as an arena. */
#pragma once

#include <jansson.h>

#include "common/base/arena.h"
#include "common/base/basics.h"

/* A formatted string. If memory ran out it is empty, and the arena remembers the failure. */
char *fl_format(fl_arena *arena, const char *format, ...) FL_PRINTF(2);

/* Gives one reference to the arena, and returns `value`. NULL counts as the arena's failure. */
json_t *fl_keep(fl_arena *arena, json_t *value);

/* `value` as text that ends a line, with numbers to the 15 digits that `fadeloop run --json` prints. */
char *fl_json_text(fl_arena *arena, const json_t *value, size_t flags);

/* A string member, or `fallback` if there is none. */
const char *fl_member(const json_t *object, const char *name, const char *fallback);

/* A member that is a number or spells one; otherwise NaN. */
double fl_member_number(const json_t *object, const char *name);
