/* From a frame's received subcarriers to estimates and LLRs of one user's symbols. It runs one of the detectors of
 * common/detection, the phase tracker, THP's modulo and the demapper. */
#pragma once

#include "common/link/payload.h"
#include "common/reports/downlink.h"
#include "rx/detection/interference_meter.h"

typedef struct fl_mimo_detector fl_mimo_detector;

/* Borrows `downlink`, and `payload` for its shape and bits. Returns NULL and fills `error` on failure. */
fl_mimo_detector *fl_mimo_detector_create(fl_arena *arena, const fl_scenario *scenario, const fl_downlink *downlink,
                                          int user, const fl_payload *payload, fl_error *error);

/* Call after the downlink has changed. */
void fl_mimo_detector_update(fl_mimo_detector *mimo);

/* `estimates` is shaped like the payload's symbols. Rotates the observation's data as it tracks the phase. Returns
 * the LLRs, laid out as the demap kernel does, if the link has packets; otherwise NULL. */
const float *fl_mimo_detector_run(fl_mimo_detector *mimo, const fl_observation *seen, fl_matrices estimates);

/* What has been measured so far. It is nothing on a link where nothing would depend on it. */
fl_interference fl_mimo_detector_interference(const fl_mimo_detector *mimo);
