/* What the tracking pilots should look like at the receiver, for the phase tracker to compare. */
#pragma once

#include "rx/estimation/front_end.h"

typedef struct fl_tracking_pilots fl_tracking_pilots;

/* Returns NULL and fills `error` on failure. */
fl_tracking_pilots *fl_tracking_pilots_create(fl_arena *arena, const fl_layout *layout, fl_error *error);

/* Fills `out`, which is rx by the data symbols from `first` on, with the effective channel times the tracking pilots,
 * and with 0 on the other subcarriers. */
void fl_tracking_pilots_expect(const fl_tracking_pilots *pilots, const fl_observation *seen, int first,
                               fl_matrices out);
