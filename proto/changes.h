/* Live changes, to and from the wire. */
#pragma once

#include "common/scenario/changes.h"
#include "fadeloop.pb-c.h"

/* Holds a repeated field while its message is packed. */
typedef struct {
    Fadeloop__Change items[FL_MAX_CHANGES], *pointers[FL_MAX_CHANGES];
} fl_wire_changes;

/* Fills `wire->pointers`, and returns how many there are. */
size_t fl_write_changes(const fl_changes *changes, fl_wire_changes *wire);

/* Adds them to `changes`. Fails if one is not of a live setting or is out of its range. */
bool fl_read_changes(Fadeloop__Change *const *wire, size_t count, fl_changes *changes, fl_error *error);
