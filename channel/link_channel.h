/* The channel on our own frames, for one user: lines the fading blocks up with them and adds the true state. */
#pragma once

#include "common/base/arena.h"
#include "common/link/frame.h"
#include "common/scenario/scenario.h"

typedef struct fl_link_channel fl_link_channel;

/* Returns NULL and fills `error` on failure. */
fl_link_channel *fl_link_channel_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_error *error);

/* The same, and with the same output, on `threads` threads, the caller's among them. */
fl_link_channel *fl_link_channel_create_threaded(fl_arena *arena, const fl_scenario *scenario, int user, int threads,
                                                 fl_error *error);

/* The frame as the receiver gets it, until the next call. Follows the header's changes. NULL if it is neither the frame
 * that was due nor marked as resumed. */
const fl_frame *fl_link_channel_pass(fl_link_channel *link_channel, const fl_frame *frame, fl_error *error);

/* Takes the place of the scenario's receiver.sgcs_subbands. */
void fl_link_channel_measure_sgcs(fl_link_channel *link_channel, int subbands);

/* The next three are for an observer who is not the receiver, and change nothing that the receiver gets. */

/* Prepares for fl_link_channel_truth, from the next frame on. */
bool fl_link_channel_watch(fl_link_channel *link_channel, fl_arena *arena, fl_error *error);

/* Goes past the frame that starts at this link time without passing samples. Needs a steady clock and carrier phase. */
void fl_link_channel_skip(fl_link_channel *link_channel, uint64_t start);

/* What a true response refers to. */
typedef struct {
    int window;           /* samples by which the transform's window is late */
    double origin;        /* the window in which a path of no delay has a flat phase */
    double phase, offset; /* of the carrier, which is left out, as in fl_channel_state */
} fl_truth_reference;

/* Writes the response that a data symbol of the latest frame met, laid out [tx][rx][used]. */
fl_truth_reference fl_link_channel_truth(fl_link_channel *link_channel, int symbol, fl_cf *out);
