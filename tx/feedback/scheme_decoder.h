/* The transmitter's end of a scheme with state (common/reports/scheme.h), for one user. */
#pragma once

#include "common/link/frame.h"
#include "common/reports/scheme_end.h"

typedef struct {
    fl_scheme_end *end;
    fl_matrices precoders; /* as the instance left them */
    bool has_precoders;
    bool extrapolates;    /* the instance has accepted a report since it last forgot */
    double sounded_at;    /* of the latest report accepted */
    fl_accepted accepted; /* since the last frame */
} fl_scheme_decoder;

/* `precoding` is the user's, at its highest rank. Returns NULL and fills `error` on failure. */
fl_scheme_decoder *fl_scheme_decoder_create(fl_arena *arena, const fl_scenario *scenario, const fl_precoding *precoding,
                                            int user, fl_error *error);

/* Returns whether the report was accepted. Sets its `sounded_at` itself. */
bool fl_scheme_decoder_take(fl_scheme_decoder *decoder, fl_scheme_report report);

/* For the frame that starts at `time`: gives `precoding` its precoders if the transmitter is `holding` a report, and
 * returns what the header says. */
fl_accepted fl_scheme_decoder_fill(fl_scheme_decoder *decoder, uint64_t time, bool holding, fl_precoding *precoding);

/* After an interruption. The precoders stay as they are until the next report. */
void fl_scheme_decoder_forget(fl_scheme_decoder *decoder);
