/* The way back from a detector's estimates: the streams that would have been sent, had the estimates' nearest symbols
 * been the data. Decision-directed tracking compares the received symbols with these. */
#pragma once

#include "common/precoding/modulo.h"
#include "common/scenario/scenario.h"

typedef struct fl_remodulator fl_remodulator;

/* For `rows` rows of estimates, which make `streams` streams. Borrows `bits`, which is as in fl_labels, and `modulo`.
 * Returns NULL and fills `error` on failure. */
fl_remodulator *fl_remodulator_create(fl_arena *arena, const fl_scenario *scenario, int rows, int streams,
                                      const uint8_t *bits, const fl_modulo *modulo, fl_error *error);

/* From one space-time block's estimates, to streams by that block's OFDM symbols. They last until the next call. */
fl_matrices fl_remodulate(fl_remodulator *remodulator, fl_matrices estimates);
