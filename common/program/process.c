#include "common/program/process.h"

#include <cblas.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/base/basics.h"
#include "common/base/log.h"
#include "common/dsp/blas.h"

/* As it is loaded, OpenBLAS starts a thread for each further core that the process may use. Those spin for a while in
 * every run, and for ever if `ulimit -v` denies them their buffers. The environment cannot be changed that early, but
 * the affinity can: the process keeps to one core until its libraries are loaded. */
static cpu_set_t allowed_cores[8];
static bool confined;

static void confine_to_one_core(void) {
    static cpu_set_t one[FL_COUNT(allowed_cores)];
    const int core = sched_getcpu();
    if (core < 0 || sched_getaffinity(0, sizeof allowed_cores, allowed_cores) != 0)
        return;
    CPU_SET_S((size_t)core, sizeof one, one);
    confined = sched_setaffinity(0, sizeof one, one) == 0;
}

/* This section runs before the constructors of all libraries. Only a program may have one. */
__attribute__((section(".preinit_array"), used)) static void (*const before_libraries)(void) = confine_to_one_core;

__attribute__((constructor)) static void release_cores(void) {
    if (confined)
        sched_setaffinity(0, sizeof allowed_cores, allowed_cores);
}

/* Otherwise the next file or socket would get a standard descriptor's number, and with it the log or the result.
 * Reading a closed standard input still fails. */
static void fill_closed_descriptors(void) {
    bool no_output = false;
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_WRONLY) == STDOUT_FILENO)
            no_output = true;
    if (no_output)
        fl_log_warning("standard output is closed, so whatever is written there is lost");
}

/* Why OpenBLAS could not have its buffer. Many commands never need one, so they go on. */
static fl_error shortage;

/* OpenBLAS asks this for a buffer in each call that needs one, and a program's definition comes before its own. It has
 * no way to fail, so the choice is between ending here and spinning there. */
__attribute__((visibility("default"))) void *blas_memory_alloc(int position);
void *blas_memory_alloc(int position) {
    static void *(*_Atomic original)(int);
    if (shortage.status != FL_OK)
        _exit(fl_log_error(&shortage));
    if (!original)
        original = __extension__(void *(*)(int)) dlsym(RTLD_NEXT, "blas_memory_alloc");
    return original(position);
}

void fl_process_prepare(void) {
    fill_closed_descriptors();
    openblas_set_num_threads(1);
    setenv("OPENBLAS_NUM_THREADS", "1", 1); /* for child programs that are not ours */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* so that a size limit is an error to report, like a full disk */
    fl_blas_reserve(1, &shortage);
}
