/* The transmitter's end of the feedback link: it opens the reports that arrive, and holds the one that is in use. */
#pragma once

#include "common/link/frame.h"
#include "common/link/report.h"
#include "tx/data/arq_sender.h"
#include "tx/feedback/scheme_decoder.h"

typedef struct {
    fl_downlink *downlink;
    fl_arq_sender *arq;
    fl_scheme_decoder *decoder; /* NULL unless the reports are those of a scheme with state */
    int user;
    uint64_t jitter, max_age, period, frame_samples;
    size_t report_bits;    /* the most */
    fl_contents *contents; /* of the report last read */
    uint8_t *payload;
    bool sequenced;
    bool holding;      /* a report is in use */
    uint16_t sequence; /* these four are of that report */
    fl_mode mode;
    uint64_t measured_at, arrived_at;
    uint8_t *held; /* its bits for the precoders, for those who export frames */
    size_t held_bits;
    double usual_wait; /* samples from one arrival to the next */
    fl_report_fates fates;
    const char *objection; /* to the first report that passed its CRC and yet counted as damaged, or NULL */
} fl_report_holder;

typedef struct {
    uint64_t due, measured_at;
    size_t payload_bits; /* as it was sent */
    const uint8_t *bits; /* which may be damaged */
} fl_arrival;

/* Borrows `downlink` and `arq`, which may be NULL, and gives them each report that arrives intact and in order. Returns
 * NULL and fills `error` on failure. */
fl_report_holder *fl_report_holder_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_downlink *downlink,
                                          fl_arq_sender *arq, fl_error *error);

/* Sets `*bits` to the length of an undamaged report's payload. Fails if this link has no such report. */
bool fl_report_holder_measure(fl_report_holder *holder, const fl_report *report, size_t *bits, fl_error *error);

/* Counts it as delivered, damaged or stale. */
void fl_report_holder_take(fl_report_holder *holder, const fl_arrival *arrival);

/* After an interruption, when sequence numbers start afresh. */
void fl_report_holder_resume(fl_report_holder *holder, uint64_t time);

/* Lets go of a report that arrived more than `hold` samples before `time`, and fills this user's part of the header,
 * but for the age. */
void fl_report_holder_fill(fl_report_holder *holder, uint64_t time, uint64_t hold, fl_control *control);
