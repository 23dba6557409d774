#include "proto/changes.h"

size_t fl_write_changes(const fl_changes *changes, fl_wire_changes *wire) {
    for (int i = 0; i < changes->count; i++) {
        Fadeloop__Change *item = wire->pointers[i] = &wire->items[i];
        fadeloop__change__init(item);
        item->name = (char *)fl_settings[changes->items[i].row].name;
        item->value = changes->items[i].value;
        item->since = changes->items[i].since;
    }
    return (size_t)changes->count;
}

bool fl_read_changes(Fadeloop__Change *const *wire, size_t count, fl_changes *changes, fl_error *error) {
    for (size_t i = 0; i < count; i++) {
        fl_change change;
        if (!fl_change_of(wire[i]->name, wire[i]->value, &change, error)) {
            error->status = FL_FAILED; /* a peer's fault, and not the user's */
            return false;
        }
        change.since = wire[i]->since;
        fl_changes_put(changes, change);
    }
    return true;
}
