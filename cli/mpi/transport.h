/* Text between MPI ranks. It is a module of its own, fadeloop-mpi.so, so that MPI is loaded only under mpirun. */
#pragma once

#include <stdbool.h>

/* For one thread. Once started, a failure ends the whole MPI job, as MPI does by default. */
typedef struct {
    bool (*start)(int *rank, int *size);
    void (*send)(int rank, const char *text);
    char *(*receive)(int rank); /* the caller frees it; NULL if nothing is waiting */
    void (*stop)(void);
} fl_transport;

extern const fl_transport fl_mpi_transport;
