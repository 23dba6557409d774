/* A sweep's files. Each finished point goes at once to TABLE.journal. The table is rewritten whole from time to time.
 * TABLE.meta.json says what the study is, and takes the journal in when the sweep stops. */
#pragma once

#include "cli/sweep/schedule.h"

typedef struct fl_store fl_store;

/* Locks the table, and gives `schedule` the points that an earlier run of the same study finished. Unless told to
 * `overwrite`, rejects a table that is not of this study, or was edited. Standard output ("-"), a pipe or a device gets
 * only the table, at the end. Changes no results yet. */
fl_store *fl_store_open(fl_arena *arena, const char *table, fl_schedule *schedule, bool overwrite, fl_error *error);

/* Call before the first point runs. */
bool fl_store_begin(fl_store *store, fl_error *error);

/* Saves a point's result, and only then gives it to the schedule. */
bool fl_store_add(fl_store *store, int point, json_t *result, fl_error *error);

/* Writes the rows so far. */
bool fl_store_end(fl_store *store, fl_error *error);

/* Whether a later run could resume from it. */
bool fl_store_lasts(const fl_store *store);
