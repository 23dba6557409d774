/* What both ends do to hold an instance of a scheme. */
#pragma once

#include "common/reports/precoding.h"
#include "common/reports/scheme.h"

typedef struct {
    const fl_scheme *scheme;
    fl_scenario scenario;
    fl_scheme_link link;
    void *instance;
    double sounding_lead; /* samples from the middle of a frame's sounding to the frame's end */
    bool used;            /* the instance has been called since it was made, or last forgot */
    bool failed;
    fl_error failure;
} fl_scheme_end;

/* For the user whose precoding this is, at its highest rank. Returns NULL and fills `error` on failure. */
fl_scheme_end *fl_scheme_end_create(fl_arena *arena, const fl_scenario *scenario, const fl_precoding *precoding,
                                    int user, fl_error *error);

/* Takes the outcome of a call that was given `&end->failure`, and returns it. */
bool fl_scheme_end_note(fl_scheme_end *end, bool ok);

void fl_scheme_end_forget(fl_scheme_end *end);

/* Whether a call has failed. If so, fills `error`. */
bool fl_scheme_end_failed(const fl_scheme_end *end, fl_error *error);
