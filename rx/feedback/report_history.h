/* What a receiver can tell about its own reports, from when it made them and from the ages in the frames' headers: when
 * its link is free, how late they are used, and which are still on their way. Times are in samples. */
#pragma once

#include "common/link/frame.h"
#include "common/link/report_contents.h"

enum { FL_HISTORY_REPORTS = 32 };

typedef struct {
    uint64_t measured_at;
    double sent_at;
    int rank;
    uint8_t *precoding; /* only differential reports are kept */
} fl_posted;

typedef struct {
    double frame, rate, delay; /* the rate is in bits a sample; the delay is the scenario's, a first guess */
    double free_at;            /* when the feedback link will be idle, if no report is replaced */
    double overhead;           /* the bits of the latest report that were not the precoding's */
    double transit;            /* from a report's last bit to its first use: a peak that decays slowly */
    double latency, interval;  /* means: from a sounding to its first use, and from one first use to the next */
    uint64_t arrivals, arrived_at, in_use; /* the last is that report's measured_at */
    uint64_t start;                        /* of the latest frame */
    uint64_t posted, first_posted;         /* a count, and when the first was made */
    size_t bytes;
    fl_posted reports[FL_HISTORY_REPORTS];
} fl_report_history;

/* Keeps `bytes` of each report's PMI. Returns NULL and fills `error` on failure. */
fl_report_history *fl_report_history_create(fl_arena *arena, const fl_scenario *scenario, size_t bytes,
                                            fl_error *error);

/* Takes the scenario's rate and delay from now on. */
void fl_report_history_retune(fl_report_history *history, const fl_scenario *scenario);

/* After an interruption. */
void fl_report_history_forget(fl_report_history *history);

/* Call with every frame, which ends at `now`. */
void fl_report_history_follow(fl_report_history *history, const fl_control *control, uint64_t now);

/* A report made at the end of that frame, of `payload_bits` in all. */
void fl_report_history_post(fl_report_history *history, const fl_contents *contents, size_t payload_bits);

/* For differential reports: tells the precoding of one rank which reports will reach the transmitter before the next
 * one does. A report that is overdue counts as lost. */
void fl_report_history_foresee(const fl_report_history *history, fl_precoding *precoding, int rank);
