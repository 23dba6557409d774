/* The transmitter's end of tracking: it reads reports, and gives the channel that it expects at any time. Time is in
 * frames. */
#pragma once

#include "common/reports/tracking/basis.h"

typedef struct fl_tracking_decoder fl_tracking_decoder;

/* Returns NULL and fills `error` on failure. */
fl_tracking_decoder *fl_tracking_decoder_create(fl_arena *arena, const fl_response_shape *shape, fl_error *error);

/* After an interruption: it takes only a report that starts afresh. */
void fl_tracking_decoder_forget(fl_tracking_decoder *decoder);

/* `bytes` is untrusted. False if the report builds on one that did not arrive. */
bool fl_tracking_decode(fl_tracking_decoder *decoder, const uint8_t *bytes, size_t bits, uint16_t sequence,
                        double made_at);

/* Writes the response, scaled so that its largest coefficient is 1: far from any report the filters' values die away,
 * but still point somewhere. False, with nothing written, if all are 0. */
bool fl_tracking_extrapolate(fl_tracking_decoder *decoder, double time, fl_cf *response);
