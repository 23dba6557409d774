/* One user's frame as plain arrays: what the three cores held, brought to one reference of time and phase. */
#pragma once

#include "api/fadeloop.h"
#include "channel/link_channel.h"
#include "rx/receiver.h"
#include "tx/transmitter.h"

typedef struct fl_capture fl_capture;

typedef struct {
    fl_transmitter *transmitter;
    fl_link_channel *channel;
    const fl_receiver *receiver;
} fl_capture_sources;

/* Borrows the cores, which have not passed a frame yet. Returns NULL and fills `error` on failure. */
fl_capture *fl_capture_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_capture_sources sources,
                              fl_error *error);

/* Call with each frame that the transmitter makes, before the receiver takes it. */
void fl_capture_begin(fl_capture *capture, const fl_frame *sent);

/* That frame, once the receiver has taken it and until the next begins. NULL if its data was not counted. */
const fadeloop_frame *fl_capture_frame(fl_capture *capture);

/* The data symbol at which a frame's channel is given: the middle one. */
static inline int fl_captured_symbol(const fl_layout *layout) {
    return layout->data_symbols / 2;
}

/* Writes the true response of the channel's latest frame at that symbol as [subcarrier][rx][tx], in the window in which
 * a path of no delay has a flat phase. `scratch` is as large as `out`. */
fl_truth_reference fl_capture_truth(fl_link_channel *channel, const fl_layout *layout, fl_cf *scratch, fl_cf *out);
