/* Perfect CSI: the response of the taps that the channel applied to a frame. */
#pragma once

#include "channel/channel.h"
#include "common/link/frame.h"

typedef struct fl_truth fl_truth;

/* Borrows `channel`. `window` is how late the receiver is told to place its transform. */
fl_truth *fl_truth_create(fl_arena *arena, const fl_scenario *scenario, fl_channel *channel, int window,
                          fl_error *error);

/* For the frame that the channel has just passed, which began at these input and output times. */
const fl_channel_state *fl_truth_tell(fl_truth *truth, uint64_t input_time, uint64_t output_time);
