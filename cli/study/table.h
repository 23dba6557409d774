/* Tables of results as CSV or JSON. In memory a table is a JSON array of flat objects, one for each point. */
#pragma once

#include <jansson.h>

#include "common/base/arena.h"

/* What follows a table's path in the names of the file that describes it, and of a running sweep's journal. */
#define FL_SIDECAR ".meta.json"
#define FL_JOURNAL ".journal"

typedef struct {
    json_t *rows;
    json_t *definition, *presentation; /* as in fl_plan; NULL for a table that has lost its sidecar */
} fl_results;

/* The path of one of those two. If `table` is a symbolic link, they lie beside its target. */
const char *fl_beside_table(fl_arena *arena, const char *table, const char *ending);

/* The table as JSON if `path` ends in .json, with tabs for .tsv, and otherwise as CSV. Columns come in the order in
 * which rows first have them. NULL if memory ran out. */
char *fl_table_text(fl_arena *arena, const json_t *rows, const char *path, fl_error *error);

/* Reads a table, also as a spreadsheet saves it, and its sidecar if there is one. */
bool fl_results_read(fl_results *results, fl_arena *arena, const char *path, fl_error *error);

/* A cell as plain text; empty for NULL and null. */
const char *fl_cell_text(fl_arena *arena, const json_t *cell);

/* Whether a spreadsheet might take this text for a formula. A CSV file then has an apostrophe before it. */
bool fl_looks_like_formula(const char *text);
