#include "api/library/call.h"

#include <cblas.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/basics.h"
#include "common/dsp/blas.h"
#include "common/dsp/kernels.h"

_Static_assert((int)FADELOOP_FAILED == FL_FAILED && (int)FADELOOP_BAD_INPUT == FL_BAD_INPUT, "the statuses are shared");
_Static_assert(sizeof(fadeloop_error) == sizeof(fl_error), "the messages have one size");

/* OpenBLAS has one thread count for the whole process. The host gets its own back when no call is under way. */
static pthread_mutex_t blas_lock = PTHREAD_MUTEX_INITIALIZER;
static int calls_under_way, hosts_threads;

const char *fadeloop_version(void) {
    return FL_VERSION;
}

void fl_call_begin(fl_call *call, const fl_log_diversion *log) {
    call->callers_log = fl_log_divert(log);
    call->callers_locale = uselocale(newlocale(LC_ALL_MASK, "C", NULL)); /* glibc's C locale is a constant */
    pthread_mutex_lock(&blas_lock);
    if (calls_under_way++ == 0) {
        hosts_threads = openblas_get_num_threads();
        if (hosts_threads > 1)
            openblas_set_num_threads(1);
    }
    pthread_mutex_unlock(&blas_lock);
}

bool fl_call_end(fl_call *call, bool ok, fadeloop_error *error) {
    pthread_mutex_lock(&blas_lock);
    if (--calls_under_way == 0 && hosts_threads > 1)
        openblas_set_num_threads(hosts_threads);
    pthread_mutex_unlock(&blas_lock);
    freelocale(uselocale(call->callers_locale));
    fl_log_divert(call->callers_log);
    if (!ok && error) {
        error->status = (int)call->error.status;
        memcpy(error->message, call->error.message, strlen(call->error.message) + 1);
    }
    return ok;
}

bool fl_call_prepare(fl_error *error) {
    pthread_mutex_lock(&blas_lock);
    const int threads = calls_under_way;
    pthread_mutex_unlock(&blas_lock);
    return fl_dsp_check(error) && fl_blas_reserve(threads, error);
}

void *fl_handle_create(size_t size, fl_error *error) {
    void *handle = calloc(1, size);
    if (!handle)
        fl_error_set(error, FL_FAILED, "out of memory");
    return handle;
}

void fl_handle_destroy(void *handle) {
    if (handle)
        fl_arena_release(handle);
    free(handle);
}
