#include "common/program/process.h"

#include <cblas.h>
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

bool fl_process_prepare(fl_error *error) {
    fill_closed_descriptors();
    openblas_set_num_threads(1);
    setenv("OPENBLAS_NUM_THREADS", "1", 1); /* for child programs that are not ours */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* so that a size limit is an error to report, like a full disk */
    return fl_blas_reserve(1, error);
}
