/* The transmitter's core: takes reports and makes frames. Does no I/O. */
#pragma once

#include "tx/feedback_link.h"

typedef struct fl_transmitter fl_transmitter;

/* Returns NULL and fills `error` on failure. */
fl_transmitter *fl_transmitter_create(fl_arena *arena, const fl_scenario *scenario, fl_error *error);

/* Where a user's reports and progress marks go. */
fl_feedback_link *fl_transmitter_feedback(fl_transmitter *transmitter, int user);

/* Of the codebook. */
uint64_t fl_transmitter_digest(const fl_transmitter *transmitter);

/* The next frame, which lasts until the next call. NULL after the last, and while a report that would be due
 * might still come. */
const fl_frame *fl_transmitter_next(fl_transmitter *transmitter);
