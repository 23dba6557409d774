/* From a frame's received subcarriers to estimates of one user's symbols: detection, the modulo and phase tracking. */
#pragma once

#include "common/link/payload.h"
#include "common/precoding/downlink.h"
#include "rx/csi.h"

typedef struct fl_decoder fl_decoder;

/* Borrows `downlink`, and `payload` for its shape and bits. Returns NULL and fills `error` on failure. */
fl_decoder *fl_decoder_create(fl_arena *arena, const fl_scenario *scenario, const fl_downlink *downlink, int user,
                              const fl_payload *payload, fl_error *error);

/* Call after the downlink has changed. */
void fl_decoder_update(fl_decoder *decoder);

/* `estimates` is shaped like the payload's symbols. Turns the observation's data as it tracks the phase. Returns
 * the soft bits, laid out as the soften kernel does, if the link has packets; otherwise NULL. */
const float *fl_decoder_run(fl_decoder *decoder, const fl_observation *seen, fl_matrices estimates);
