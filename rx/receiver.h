/* The receiver's core: takes frames, counts errors and makes reports. Does no I/O. */
#pragma once

#include "common/link/picture.h"
#include "common/link/result.h"
#include "rx/data/arq_receiver.h"
#include "rx/estimation/front_end.h"

typedef struct fl_receiver fl_receiver;

/* Returns NULL and fills `error` on failure. */
fl_receiver *fl_receiver_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_error *error);

/* Takes the settings that a channel tells its receiver. Call before its first frame. */
void fl_receiver_adopt(fl_receiver *receiver, const fl_scenario *scenario);

/* Fails if the frame breaks the protocol. Does not allocate. */
bool fl_receiver_take(fl_receiver *receiver, const fl_frame *frame, fl_error *error);

/* Whether a scheme with state has failed, which ends the run. If so, fills `error`. */
bool fl_receiver_failed(const fl_receiver *receiver, fl_error *error);

/* Call when the feedback connection is lost or made anew, since the transmitter's end of a scheme then forgets. */
void fl_receiver_restart_feedback(fl_receiver *receiver);

/* The next report that has been sent by the end of that frame, or NULL. Call until NULL after each frame. */
const fl_report *fl_receiver_next_report(fl_receiver *receiver);

/* Where the file comes out. Take all that is ready before the next frame. NULL unless link.payload is file. */
fl_arq_receiver *fl_receiver_arq(fl_receiver *receiver);

/* The link time reached, which is the progress mark. */
uint64_t fl_receiver_time(const fl_receiver *receiver);

/* What the front end made of the latest frame. */
const fl_observation *fl_receiver_observation(const fl_receiver *receiver);

/* Draws the latest frame. */
void fl_receiver_draw(const fl_receiver *receiver, fl_picture *picture);

/* `complete` says that the run is over. */
const fl_counts *fl_receiver_counts(const fl_receiver *receiver);

const fl_precoding *fl_receiver_precoding(const fl_receiver *receiver);
