/* The receiver's end of a scheme with state (common/reports/scheme.h). */
#pragma once

#include "common/link/report.h"
#include "common/reports/scheme_end.h"
#include "rx/estimation/front_end.h"
#include "rx/feedback/rate_limiter.h"

typedef struct {
    fl_scheme_end *end;
    fl_matrices band;
    size_t overhead_bits;
    uint64_t least_period, next_due; /* in samples, for a scheme that chooses its period */
    uint8_t *bits;                   /* of the latest report */
    size_t count;
    /* The reports from `oldest` up to `next` await word of their fate. Those that held only RI, CQI or a transfer's
     * acknowledgement are not the instance's own, and it hears nothing of them. */
    uint16_t oldest, next;
    bool own[1 << FL_SEQUENCE_BITS];
} fl_scheme_encoder;

/* `precoding` is the user's, at its highest rank. Returns NULL and fills `error` on failure. */
fl_scheme_encoder *fl_scheme_encoder_create(fl_arena *arena, const fl_scenario *scenario, const fl_precoding *precoding,
                                            int user, size_t overhead_bits, fl_error *error);

/* Tells the instance what a frame's header says of its reports. */
void fl_scheme_encoder_follow(fl_scheme_encoder *encoder, const fl_accepted *accepted);

/* Runs the instance at the end of a frame, and leaves what it says in `bits` and `count`. `due` is the channel for a
 * report that is due, or NULL; a scheme that chooses its period looks at `seen` instead. Returns the channel that a
 * report may be made for now, or NULL. */
const fl_matrices *fl_scheme_encoder_run(fl_scheme_encoder *encoder, const fl_matrices *due, const fl_observation *seen,
                                         const fl_rate_limiter *limiter, uint64_t now);

/* After an interruption. */
void fl_scheme_encoder_forget(fl_scheme_encoder *encoder);
