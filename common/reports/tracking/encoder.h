/* The receiver's end of tracking: it decides when to report, which beams to list and how finely to quantise. Time is in
 * frames. */
#pragma once

#include "common/reports/tracking/state.h"

typedef struct fl_tracking_encoder fl_tracking_encoder;

/* Returns NULL and fills `error` on failure. */
fl_tracking_encoder *fl_tracking_encoder_create(fl_arena *arena, const fl_response_shape *shape, fl_error *error);

/* After an interruption: the next report starts afresh. */
void fl_tracking_encoder_forget(fl_tracking_encoder *encoder);

/* Call for each report that the transmitter took, in order, at the end of the first frame that it precoded. Those
 * before it that were not named are lost. */
void fl_tracking_encoder_arrived(fl_tracking_encoder *encoder, uint16_t sequence, double now);

typedef struct {
    const fl_cf *response;
    double now, noise;   /* the variance of the response's errors */
    double rate;         /* bits a frame; may be infinite */
    double overhead;     /* the bits of a report that are not this code's */
    double least_period; /* between reports */
    double delay;        /* of the feedback link, as a guess until a report has arrived */
    uint16_t sequence;   /* of a report that is made now */
    bool may_report;     /* the link can start one within a frame */
} fl_tracking_input;

/* Call at the end of every frame. `bytes` is zeroed and has room for FL_MOST_TRACKING_BITS. Returns the report's bits,
 * or 0 if none is due. Does not allocate. */
size_t fl_tracking_encode(fl_tracking_encoder *encoder, const fl_tracking_input *input, uint8_t *bytes);
