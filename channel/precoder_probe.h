/* Reads a frame's precoders off its pilots as they were sent, before any noise or fading, and measures them against the
 * true channel. Only the channel has both, whatever the kind of report and whatever the receiver knows. */
#pragma once

#include "common/base/arena.h"
#include "common/link/frame.h"

typedef struct fl_precoder_probe fl_precoder_probe;

/* Returns NULL and fills `error` on failure. */
fl_precoder_probe *fl_precoder_probe_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_error *error);

/* Returns the precoders, laid out as in fl_channel_state. They last until the next call. */
const fl_cf *fl_precoder_probe_read(fl_precoder_probe *probe, const fl_frame *sent);

/* The squared generalised cosine similarity (SGCS) of the precoders last read, as a mean over equal subbands of this
 * user's band. `response` is laid out [tx][rx][used]. In each subband
 *   SGCS = |v^H w|^2 / |w|^2
 * where v is the strongest eigenvector of the sum of H^H H over the subband, and w is the user's first column of the
 * precoder at the subband's centre. */
double fl_precoder_probe_sgcs(fl_precoder_probe *probe, const fl_cf *response, int subbands);
