#include "cli/mpi/transport.h"

#include <mpi.h>
#include <stdlib.h>
#include <string.h>

static bool start(int *rank, int *size) {
    int provided = 0;
    return MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided) == MPI_SUCCESS &&
           MPI_Comm_rank(MPI_COMM_WORLD, rank) == MPI_SUCCESS && MPI_Comm_size(MPI_COMM_WORLD, size) == MPI_SUCCESS;
}

static void send_text(int rank, const char *text) {
    MPI_Send(text, (int)strlen(text) + 1, MPI_CHAR, rank, 0, MPI_COMM_WORLD);
}

static char *receive_text(int rank) {
    int waiting = 0, size = 0;
    MPI_Status status;
    MPI_Iprobe(rank, 0, MPI_COMM_WORLD, &waiting, &status);
    if (!waiting)
        return NULL;
    MPI_Get_count(&status, MPI_CHAR, &size);
    char *text = malloc((size_t)size);
    if (!text)
        MPI_Abort(MPI_COMM_WORLD, 1);
    MPI_Recv(text, size, MPI_CHAR, rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    return text;
}

static void stop(void) {
    MPI_Finalize();
}

const fl_transport fl_mpi_transport = {start, send_text, receive_text, stop};
