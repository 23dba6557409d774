/* A file of JSON lines that only grows, and whose holder is the only sweep that writes a table. */
#pragma once

#include <jansson.h>

#include "common/base/arena.h"

typedef struct fl_journal fl_journal;

/* Opens or makes the journal of `table`, and locks it until the arena is released. It is then removed if it is empty.
 * Appends the records in it to `records`, less a last one that was cut short. */
fl_journal *fl_journal_open(fl_arena *arena, const char *table, json_t *records, fl_error *error);

/* Returns once the record is on the disk. Takes the caller's reference. */
bool fl_journal_add(fl_journal *journal, json_t *record, fl_error *error);

bool fl_journal_clear(fl_journal *journal, fl_error *error);
