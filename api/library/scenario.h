/* The scenario's handle, which links and channels are made from. */
#pragma once

#include "api/library/call.h"
#include "common/propagation/paths.h"
#include "common/reports/plain_scheme.h"

struct fadeloop_scenario {
    fl_arena arena; /* holds the shape's frequencies */
    fl_log_diversion log;
    fl_scenario given;      /* not resolved */
    fl_paths paths;         /* has no gains unless they are set */
    fl_plain_scheme scheme; /* has no name unless one is set */
    fadeloop_shape shape;
};

/* A copy for a link, resolved, which borrows nothing from the handle. Returns NULL and fills `error` on failure. */
fl_scenario *fl_handle_scenario(fl_arena *arena, const fadeloop_scenario *scenario, fl_error *error);

/* The same, but as it was given. */
fl_scenario *fl_handle_copy(fl_arena *arena, const fadeloop_scenario *scenario, fl_error *error);

bool fl_check_user(const fl_scenario *scenario, int user, fl_error *error);
