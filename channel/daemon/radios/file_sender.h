/* A sender that is a recording or a pipe. */
#pragma once

#include "channel/daemon/zeromq/side.h"
#include "common/samples/reader.h"

typedef struct {
    fl_reader *reader;
    int antennas;
    bool regular;   /* it is a file, so reading waits for nobody, and can be done twice */
    int descriptor; /* to wait on, if it is a pipe; otherwise -1 */
    fl_cf *block;
    int held; /* samples in the block */
    bool ended, failed;
    fl_error error; /* if it failed */
} fl_file_sender;

/* Returns NULL and fills `error` on failure. */
fl_file_sender *fl_file_sender_open(fl_arena *arena, const fl_place *place, int antennas, fl_error *error);

/* The power of the bursts in the first `samples` of a regular file, which it reads for this alone. 0 for silence. */
bool fl_file_sender_measure(const fl_file_sender *file, uint64_t samples, double *power, fl_error *error);

/* Reads the next block ahead of need, without touching the network. */
void fl_file_sender_fetch(fl_file_sender *file);

/* Whether the network has used all that it sent, and wants more. */
bool fl_file_sender_due(const fl_network *network, int radio);

/* Puts a block into the network if one is due. Unless it `may_wait`, it leaves a pipe that has nothing. */
bool fl_file_sender_serve(fl_file_sender *file, fl_network *network, int radio, bool may_wait, fl_pass *pass,
                          fl_error *error);
