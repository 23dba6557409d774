/* Perfect CSI: the response of the taps that the channel applied to a frame. */
#pragma once

#include "channel/channel.h"
#include "common/link/frame.h"

typedef struct fl_true_csi fl_true_csi;

/* Borrows `channel`. `window` is how late the receiver is told to place its transform. */
fl_true_csi *fl_true_csi_create(fl_arena *arena, const fl_scenario *scenario, fl_channel *channel, int window,
                                fl_error *error);

/* Call with each frame as it went in and came out, before the next two. Finds the gains that the amplifiers and the
 * converters gave its data. */
void fl_true_csi_follow(fl_true_csi *true_csi, const fl_frame *sent, const fl_frame *heard);

/* For the frame that the channel has just passed, which began at these input and output times. */
const fl_channel_state *fl_true_csi_compute(fl_true_csi *true_csi, uint64_t input_time, uint64_t output_time);

/* Likewise for one of that frame's data symbols alone: writes its response, laid out [tx][rx][used]. */
void fl_true_csi_respond(fl_true_csi *true_csi, uint64_t input_time, uint64_t output_time, int symbol, fl_cf *out);
