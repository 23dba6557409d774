/* Sends reports at the feedback link's rate. A report takes bits / rate, and a newer one replaces one still waiting. */
#pragma once

#include "common/base/arena.h"
#include "common/link/result.h"

typedef struct fl_reporter fl_reporter;

/* Borrows `counts`, and keeps its feedback_bits, reports_sent and reports_replaced. */
fl_reporter *fl_reporter_create(fl_arena *arena, const fl_scenario *scenario, size_t most_bits, fl_counts *counts,
                                fl_error *error);

/* Takes the scenario's rate from now on, also for the rest of a report that is being sent. */
void fl_reporter_retune(fl_reporter *reporter, const fl_scenario *scenario);

/* After an interruption: drops the reports that have not left. */
void fl_reporter_forget(fl_reporter *reporter);

/* Moves time on to the end of a frame. */
void fl_reporter_advance(fl_reporter *reporter, uint64_t now);

/* A zeroed payload to fill, and then its length. At most once after each advance. */
uint8_t *fl_reporter_begin(fl_reporter *reporter);
void fl_reporter_submit(fl_reporter *reporter, size_t bits);

/* The next report whose last bit has left by now, or NULL. Call until NULL after each advance. */
const fl_report *fl_reporter_next(fl_reporter *reporter);
