#include "cli/sweep/ranks.h"

#include <dlfcn.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/study/owned.h"
#include "cli/sweep/job.h"
#include "common/base/interrupt.h"
#include "common/scenario/shipped.h"

#define CANCEL "cancel"
#define END "end"

/* How many copies of this program Open MPI, MPICH or Slurm has started. */
static long launched_copies(void) {
    static const char *const names[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"};
    for (int i = 0; i < FL_COUNT(names); i++) {
        const char *value = getenv(names[i]);
        if (value)
            return strtol(value, NULL, 10);
    }
    return 1;
}

static const fl_transport *load_transport(long copies, fl_error *error) {
    char path[PATH_MAX];
    if (!fl_path_beside_code("fadeloop-mpi.so", path, sizeof path, error) ||
        (access(path, F_OK) != 0 && !fl_path_beside_code("../lib/fadeloop/fadeloop-mpi.so", path, sizeof path, error)))
        return NULL;
    if (access(path, F_OK) != 0) {
        fl_error_set(error, FL_BAD_INPUT,
                     "started as one of %ld ranks, but this build has no MPI; install libopenmpi-dev and run make, or "
                     "start one copy",
                     copies);
        return NULL;
    }
    void *module = dlopen(path, RTLD_NOW | RTLD_GLOBAL); /* Open MPI's own modules need its symbols */
    const fl_transport *transport = module ? dlsym(module, "fl_mpi_transport") : NULL;
    if (!transport)
        fl_error_set(error, FL_FAILED, "cannot load MPI: %s", dlerror());
    return transport;
}

static void serve(const fl_transport *transport) {
    fl_job job = {.pipe = -1};
    for (bool busy = false, ended = false; !ended;) {
        fl_arena arena = {0};
        char *message = transport->receive(0);
        ended = message && strcmp(message, END) == 0;
        if (message && *message == '{') {
            fl_job_start(&job, fl_keep(&arena, json_loads(message, 0, NULL)));
            busy = true;
        } else if (message || fl_interrupted()) {
            fl_job_cancel(&job);
        }
        free(message);
        json_t *reply = busy ? fl_job_reply(&job, FL_RANK_POLL_MS) : NULL;
        if (reply)
            transport->send(0, fl_json_text(&arena, fl_keep(&arena, reply), 0));
        else if (!busy)
            poll(NULL, 0, FL_RANK_POLL_MS);
        busy = busy && !reply;
        fl_arena_release(&arena);
    }
}

bool fl_ranks_run(fl_leader *leader, int argc, char **argv, fl_error *error) {
    const long copies = launched_copies();
    fl_ranks ranks = {copies > 1 ? load_transport(copies, error) : NULL, 1};
    int rank = 0;
    if (copies > 1 && !ranks.transport)
        return false;
    if (ranks.transport && !ranks.transport->start(&rank, &ranks.size))
        return fl_fail(error, "cannot start MPI");
    fl_interrupt_watch();
    bool ok = true;
    if (ranks.size < copies)
        ok = fl_reject(error, "started as one of %ld copies, but MPI joins only %d; use Open MPI's mpirun", copies,
                       ranks.size);
    else if (rank == 0)
        ok = leader(&ranks, argc, argv, error);
    else
        serve(ranks.transport);
    if (!ranks.transport)
        return ok;
    if (rank == 0)
        for (int other = 1; other < ranks.size; other++)
            ranks.transport->send(other, END);
    ranks.transport->stop();
    return ok;
}

bool fl_rank_start(const fl_ranks *ranks, int rank, const json_t *request, fl_error *error) {
    fl_arena arena = {0};
    const char *text = fl_json_text(&arena, request, 0);
    const bool ok = fl_arena_ok(&arena, error);
    if (ok)
        ranks->transport->send(rank, text);
    fl_arena_release(&arena);
    return ok;
}

void fl_rank_cancel(const fl_ranks *ranks, int rank) {
    ranks->transport->send(rank, CANCEL);
}

json_t *fl_rank_reply(const fl_ranks *ranks, int rank) {
    char *text = ranks->transport->receive(rank);
    if (!text)
        return NULL;
    json_t *reply = json_loads(text, 0, NULL);
    free(text);
    return reply ? reply : json_null();
}
