/* Decides when a report is due, and for which channel its precoders are to be chosen. */
#pragma once

#include "common/link/report_contents.h"
#include "rx/estimation/front_end.h"

typedef struct fl_report_scheduler fl_report_scheduler;

/* Borrows `downlink`. Returns NULL and fills `error` on failure. */
fl_report_scheduler *fl_report_scheduler_create(fl_arena *arena, const fl_scenario *scenario, fl_downlink *downlink,
                                                int user, fl_error *error);

/* Takes the live settings from now on. */
void fl_report_scheduler_retune(fl_report_scheduler *scheduler, const fl_scenario *scenario);

/* After an interruption. */
void fl_report_scheduler_forget(fl_report_scheduler *scheduler);

/* Call with every frame, which ends at link time `now`. If a report is due, returns the channel to choose for: rx by tx
 * over this user's band, until the next call. Otherwise NULL. Unless `may_report`, a report that is due waits. */
const fl_matrices *fl_report_scheduler_observe(fl_report_scheduler *scheduler, const fl_observation *seen,
                                               const fl_control *control, uint64_t now, bool may_report);

/* Call with each report that is then submitted, whose payload has `payload_bits` in all. */
void fl_report_scheduler_submitted(fl_report_scheduler *scheduler, const fl_contents *contents, size_t payload_bits);
