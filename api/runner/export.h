/* A link's frames as a NumPy .npz file, which docs/reference/formats.md describes. The memory used does not grow with
 * the run. */
#pragma once

#include "api/fadeloop.h"
#include "common/base/arena.h"
#include "common/scenario/scenario.h"

enum { FL_EXPORT_FORMAT = 1 };

typedef struct fl_export fl_export;

/* Borrows `scenario`. Unless the export is finished, no file appears. Returns NULL and fills `error` on failure. */
fl_export *fl_export_open(fl_arena *arena, const char *path, const fl_scenario *scenario, fl_error *error);

bool fl_export_add(fl_export *export, const fadeloop_frame *frame, fl_error *error);
bool fl_export_finish(fl_export *export, fl_error *error);

uint64_t fl_export_rows(const fl_export *export);

/* Removes its temporary file at once, for a process that ends without releasing the arena. */
void fl_export_abandon(fl_export *export);
