/* What the transmitter's phase ramp does to the channel that the data meets: it slides the response along the band, and
 * adds a phase of its own. Needs every subcarrier to be used. */
#pragma once

#include "common/ofdm/modem.h"

typedef struct {
    fl_modem forward, inverse;
    fl_cf *impulse;
} fl_ramp;

/* Returns NULL and fills `error` on failure. */
fl_ramp *fl_ramp_create(fl_arena *arena, const fl_layout *layout, fl_error *error);

/* In place. `slope` is in cycles a sample. */
void fl_ramp_apply(const fl_ramp *ramp, double slope, int data_symbol, fl_matrices channel);
