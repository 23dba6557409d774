/* From a frame's received subcarriers to estimates of one user's symbols: detection, the modulo and phase tracking. */
#pragma once

#include "common/link/payload.h"
#include "common/reports/downlink.h"
#include "rx/estimation/front_end.h"

typedef struct fl_mimo_detector fl_mimo_detector;

/* Borrows `downlink`, and `payload` for its shape and bits. Returns NULL and fills `error` on failure. */
fl_mimo_detector *fl_mimo_detector_create(fl_arena *arena, const fl_scenario *scenario, const fl_downlink *downlink,
                                          int user, const fl_payload *payload, fl_error *error);

/* Call after the downlink has changed. */
void fl_mimo_detector_update(fl_mimo_detector *mimo);

/* `estimates` is shaped like the payload's symbols. Turns the observation's data as it tracks the phase. Returns
 * the soft bits, laid out as the demap kernel does, if the link has packets; otherwise NULL. */
const float *fl_mimo_detector_run(fl_mimo_detector *mimo, const fl_observation *seen, fl_matrices estimates);
