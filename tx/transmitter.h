/* The transmitter's core: takes reports and makes frames. Does no I/O. */
#pragma once

#include "tx/feedback/feedback_link.h"

typedef struct fl_transmitter fl_transmitter;

/* Returns NULL and fills `error` on failure. */
fl_transmitter *fl_transmitter_create(fl_arena *arena, const fl_scenario *scenario, fl_error *error);

/* Where a user's reports and progress marks go. */
fl_feedback_link *fl_transmitter_feedback(fl_transmitter *transmitter, int user);

/* Where the file goes in. NULL unless link.payload is file. */
fl_arq_sender *fl_transmitter_arq(fl_transmitter *transmitter);

/* Whether more of the file could change the next frame. */
bool fl_transmitter_hungry(const fl_transmitter *transmitter);

/* Of the codebook. */
uint64_t fl_transmitter_digest(const fl_transmitter *transmitter);

/* Link time at the start of the next frame. */
uint64_t fl_transmitter_time(const fl_transmitter *transmitter);

/* Puts changes by hand in force from the next frame on, whose header takes them to the channel and the receivers. */
void fl_transmitter_change(fl_transmitter *transmitter, const fl_changes *changes);

/* The same for the scheduled changes that fl_replay_take gives at fl_transmitter_time. These leave the run
 * reproducible. */
void fl_transmitter_follow(fl_transmitter *transmitter, const fl_changes *due);

/* Takes up a link that has reached `time` under `changes`, if that is ahead of us. */
void fl_transmitter_catch_up(fl_transmitter *transmitter, uint64_t time, const fl_changes *changes);

/* The next frame, which lasts until the next call. NULL after the last, and while a report that would be due
 * might still come or, under the emulated clock, while it is hungry. */
const fl_frame *fl_transmitter_next(fl_transmitter *transmitter);

/* Whether there is no next frame because a scheme with state has failed, which ends the run. If so, fills `error`. */
bool fl_transmitter_failed(const fl_transmitter *transmitter, fl_error *error);
