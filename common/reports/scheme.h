/* A feedback scheme with state: an encoder at the receiver and a decoder at the transmitter, with nothing between them
 * but the bits of reports. Each end has an instance of its own for each user. A library's user gives one with
 * fl_scenario_use_scheme, and a built-in one is a kind of report whose row names it (kind.h).
 *
 * A frame's header then holds no precoders, only the sequence numbers of the reports that the decoder accepted.
 *
 * Times are link time, in samples. Bits are packed, most significant first (common/coding/bit_fields.h). A call that
 * fails fills `error`; that ends the run, and the instance gets no further calls. */
#pragma once

#include "common/dsp/matrices.h"
#include "common/scenario/scenario.h"

typedef struct {
    const fl_scenario *scenario; /* as the run began; lasts as long as the instance */
    int user;
    bool at_transmitter;
    int first, subcarriers; /* this user's band, among the used subcarriers */
    int tx, rx, streams;
    int frame_samples;
    size_t most_bits; /* in a report */
} fl_scheme_link;

/* What the encoder is given at the end of a frame. */
typedef struct {
    fl_matrices channel;  /* rx by tx over the band; predicted under feedback.prediction, unless `chooses_period` */
    float noise;          /* the variance in one subcarrier */
    uint64_t measured_at; /* the end of the frame */
    double sounded_at;    /* the middle of its sounding */
    double rate_bps;      /* the feedback link's, at present; may be infinite */
    size_t overhead_bits; /* that a report costs beyond the scheme's own: sequence number, CRC, RI, CQI */
    uint16_t sequence;    /* that a report would get. Every report that is made is sent */
    bool may_report;      /* always true, unless the scheme `chooses_period` */
} fl_scheme_sounding;

/* A report that has reached the decoder. It has passed its CRC, and is newer than all before it. */
typedef struct {
    const uint8_t *bits; /* the last byte is padded with zeros */
    size_t count;        /* at least 1 */
    uint16_t sequence;
    uint64_t measured_at; /* these two as the encoder had them */
    double sounded_at;
} fl_scheme_report;

typedef enum {
    FL_SCHEME_ACCEPTED,
    FL_SCHEME_REFUSED, /* it cannot be used: it counts as stale, is not acknowledged, and the run goes on */
    FL_SCHEME_FAILED,
} fl_scheme_verdict;

typedef struct fl_scheme {
    const char *name; /* ends whose schemes have different names refuse each other */
    void *context;    /* for `create` */

    /* The most in a report. 0 leaves room for the whole channel as pairs of 32-bit floats, and 4096 bits more. */
    size_t most_bits;

    /* If set, `encode` sees every frame's sounding, and is told whether the link is free for a report. RI, CQI and a
     * transfer's acknowledgements then travel only with its reports. Otherwise `encode` is called only when a report
     * is due, and those three are sent even if it says nothing. */
    bool chooses_period;

    /* Returns an instance that lives in `arena` (see fl_arena_defer), or NULL. `link` lasts as long. */
    void *(*create)(void *context, fl_arena *arena, const fl_scheme_link *link, fl_error *error);

    /* At the receiver. `bits` is zeroed, and has room for the link's most_bits. Leaving `*count` at 0 says nothing. */
    bool (*encode)(void *instance, const fl_scheme_sounding *sounding, uint8_t *bits, size_t *count, fl_error *error);

    /* At the transmitter. Writes tx by streams precoders over the band, at any scale, with the strongest stream first:
     * rank adaptation uses the first columns. `precoders` keeps its values from call to call. */
    fl_scheme_verdict (*decode)(void *instance, const fl_scheme_report *report, fl_matrices precoders, fl_error *error);

    /* The rest may be NULL. */

    /* At the receiver, before `encode`: once for each report, in the order sent. That one was not accepted is known
     * only once a later one has been. */
    bool (*acknowledge)(void *instance, uint16_t sequence, bool accepted, fl_error *error);

    /* At the transmitter, for each frame while a report is in use, after any `decode`. `time` is the middle of the
     * frame's data, and `sounded_at` that of the latest report accepted. May rewrite the precoders. */
    bool (*extrapolate)(void *instance, double time, double sounded_at, fl_matrices precoders, fl_error *error);

    /* At both ends, after an interruption in which the other may have restarted. Earlier reports are never
     * acknowledged, and sequence numbers may start afresh. */
    bool (*forget)(void *instance, fl_error *error);
} fl_scheme;

/* Puts a user's scheme in the place of precoder.type and precoder.codebook. Call before fl_scenario_resolve. Borrows
 * `scheme` for as long as the scenario or a copy of it is used. */
void fl_scenario_use_scheme(fl_scenario *scenario, const fl_scheme *scheme);

/* The scheme in use, a user's or a built-in one. NULL if the reports are of another kind. */
const fl_scheme *fl_scheme_of(const fl_scenario *scenario);
