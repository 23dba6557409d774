/* A whole link in one process: the transmitter's core, and a channel's and a receiver's for each user. Does no I/O. */
#pragma once

#include "api/fadeloop.h"
#include "rx/receiver.h"
#include "tx/transmitter.h"

typedef struct fl_link fl_link;

/* Copies `scenario`, which is resolved. Returns NULL and fills `error` on failure. */
fl_link *fl_link_create(fl_arena *arena, const fl_scenario *scenario, fl_error *error);

/* Builds the cores and drops them, to find what is wrong with a scenario without running it. */
bool fl_check_runnable(const fl_scenario *scenario, fl_error *error);

/* Prepares for fl_link_frame. Call before the first step. It changes no count. */
bool fl_link_watch(fl_link *link, fl_arena *arena, fl_error *error);

/* Whether every user has reached the last frame or its target of errors. */
bool fl_link_done(const fl_link *link);

/* Sends one frame to every user who is not done, and takes their reports. Call only until the link is done. */
bool fl_link_step(fl_link *link, fl_error *error);

/* What the latest step did for a user of a watched link, until the next step. NULL if it counted no data for them. */
const fadeloop_frame *fl_link_frame(fl_link *link, int user);

/* The result so far as a new JSON object, or NULL with `error` filled. */
json_t *fl_link_result(const fl_link *link, double wall_seconds, fl_error *error);

/* The same in two steps: a copy of each user's counts, and the result from such a copy, or NULL if memory ran out. */
void fl_link_counts(const fl_link *link, fl_counts *counts);
json_t *fl_link_result_of(const fl_scenario *scenario, const fl_counts *counts, double wall_seconds);

/* For moving a transfer's bytes between steps. */
fl_transmitter *fl_link_transmitter(const fl_link *link);
fl_receiver *fl_link_receiver(const fl_link *link, int user);
