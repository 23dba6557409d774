/* The feedback link's faults, applied where reports enter the transmitter: delay, jitter, loss and bit errors. */
#pragma once

#include "tx/feedback/report_holder.h"

typedef struct fl_feedback_link fl_feedback_link;

/* Borrows `downlink` and `arq`, which may be NULL, and gives them each report that arrives intact and in order. */
fl_feedback_link *fl_feedback_link_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_downlink *downlink,
                                          fl_arq_sender *arq, fl_error *error);

/* Copies the report. Fails if it breaks the protocol. */
bool fl_feedback_link_enter(fl_feedback_link *link, const fl_report *report, fl_error *error);

/* Counts a report that is known to be from before an interruption, in place of entering it. */
void fl_feedback_link_drop_stale(fl_feedback_link *link);

/* Every report sent by `time` has entered. UINT64_MAX says that the user has left. */
void fl_feedback_link_progress(fl_feedback_link *link, uint64_t time);

/* Takes the scenario's delay, loss and outage for the reports that are sent after `time`, the next frame's start. */
void fl_feedback_link_retune(fl_feedback_link *link, uint64_t time, const fl_scenario *scenario);

/* After an interruption: starts afresh at `time`, the next frame's start. Reports from before then are stale. While the
 * receiver is not `connected`, nothing is waited for. */
void fl_feedback_link_resume(fl_feedback_link *link, uint64_t time, bool connected);

/* Whether every report that could be due by `time` has entered. */
bool fl_feedback_link_settled(const fl_feedback_link *link, uint64_t time);

/* Delivers what is due by `time`, and fills this user's part of the header. */
void fl_feedback_link_deliver(fl_feedback_link *link, uint64_t time, fl_control *control);

/* Where the report that is in use lies. */
const fl_report_holder *fl_feedback_link_holder(const fl_feedback_link *link);
