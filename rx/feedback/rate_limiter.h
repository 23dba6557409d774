/* Sends reports at the feedback link's rate. A report takes bits / rate, and a newer one replaces one still waiting. */
#pragma once

#include "common/base/arena.h"
#include "common/link/result.h"

typedef struct fl_rate_limiter fl_rate_limiter;

/* Borrows `counts`, and keeps its feedback_bits, reports_sent and reports_replaced. */
fl_rate_limiter *fl_rate_limiter_create(fl_arena *arena, const fl_scenario *scenario, size_t most_bits,
                                        fl_counts *counts, fl_error *error);

/* Takes the scenario's rate from now on, also for the rest of a report that is being sent. */
void fl_rate_limiter_retune(fl_rate_limiter *limiter, const fl_scenario *scenario);

/* After an interruption: drops the reports that have not left. */
void fl_rate_limiter_forget(fl_rate_limiter *limiter);

/* Moves time on to the end of a frame. */
void fl_rate_limiter_advance(fl_rate_limiter *limiter, uint64_t now);

/* In bits a second. */
double fl_rate_limiter_rate(const fl_rate_limiter *limiter);

/* Whether a report submitted now would replace none, and would start to leave in less than so many samples. */
bool fl_rate_limiter_free_within(const fl_rate_limiter *limiter, uint64_t samples);

/* The sequence number that such a report would get. */
uint16_t fl_rate_limiter_sequence(const fl_rate_limiter *limiter);

/* A zeroed payload to fill, and then its length. At most once after each advance. */
uint8_t *fl_rate_limiter_begin(fl_rate_limiter *limiter);
void fl_rate_limiter_submit(fl_rate_limiter *limiter, size_t bits);

/* The next report whose last bit has left by now, or NULL. Call until NULL after each advance. */
const fl_report *fl_rate_limiter_next(fl_rate_limiter *limiter);
