/* What surrounds each call into the library, since the process is somebody else's. */
#pragma once

#include <locale.h>

#include "api/fadeloop.h"
#include "common/base/arena.h"
#include "common/base/log.h"

typedef struct {
    fl_error error;
    locale_t callers_locale;
    const fl_log_diversion *callers_log;
} fl_call;

/* Until the call ends, this thread's warnings go to `log`, numbers are read and written as in the C locale, and
 * OpenBLAS keeps to one thread, so that a seed gives the programs' result. */
void fl_call_begin(fl_call *call, const fl_log_diversion *log);

/* Returns `ok`. If that is false, copies the call's error to `error`, which may be NULL. */
bool fl_call_end(fl_call *call, bool ok, fadeloop_error *error);

/* Checks what the cores take for granted: FADELOOP_SIMD, and OpenBLAS's buffers for all the calls that are under way.
 */
bool fl_call_prepare(fl_error *error);

/* A zeroed handle whose first member is an fl_arena, or NULL with `error` filled. */
void *fl_handle_create(size_t size, fl_error *error);

/* Releases that arena and the handle. Takes NULL. */
void fl_handle_destroy(void *handle);
