/* Under mpirun or srun, rank 0 runs the command and alone reads the study and writes results. Every rank, rank 0 too,
 * runs one point at a time. */
#pragma once

#include <jansson.h>

#include "cli/mpi/transport.h"
#include "common/base/error.h"

typedef struct {
    const fl_transport *transport; /* NULL outside MPI */
    int size;                      /* 1 outside MPI */
} fl_ranks;

typedef bool fl_leader(const fl_ranks *ranks, int argc, char **argv, fl_error *error);

/* Calls `leader` on rank 0, and serves it on the others until it returns. Watches for SIGINT and SIGTERM. Refuses to
 * be one of several copies that cannot reach each other. */
bool fl_ranks_run(fl_leader *leader, int argc, char **argv, fl_error *error);

/* As for an fl_job, on another rank. Each request gets one reply. */
bool fl_rank_start(const fl_ranks *ranks, int rank, const json_t *request, fl_error *error);
void fl_rank_cancel(const fl_ranks *ranks, int rank);
json_t *fl_rank_reply(const fl_ranks *ranks, int rank);

/* How often ranks look for messages. MPI's own waiting would spin on a core that a point needs. */
enum { FL_RANK_POLL_MS = 2 };
