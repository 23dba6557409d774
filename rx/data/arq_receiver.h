/* The receiver of selective-repeat ARQ (automatic repeat request): puts the packets of a file transfer in order,
 * acknowledges them and checks the file. Does no I/O. */
#pragma once

#include "common/link/frame.h"
#include "common/link/report_contents.h"

typedef struct fl_arq_receiver fl_arq_receiver;

/* Returns NULL and fills `error` on failure. */
fl_arq_receiver *fl_arq_receiver_create(fl_arena *arena, fl_error *error);

/* Call with every frame's header, once what was ready has been taken. The frame holds `room` packets. Fails if either
 * end has been restarted. */
bool fl_arq_receiver_start_frame(fl_arq_receiver *arq, const fl_numbering *numbering, int room, fl_error *error);

/* Whether that failed for a restart, which no later frame can mend. */
bool fl_arq_receiver_broken(const fl_arq_receiver *arq);

/* A numbered packet of that frame whose CRC holds. Returns how many of the file's bytes were new. */
uint32_t fl_arq_receiver_put(fl_arq_receiver *arq, int index, const uint8_t *body, int bytes);

void fl_arq_receiver_acknowledge(const fl_arq_receiver *arq, fl_acknowledgement *out);

/* The file's next bytes, and then how many of them were taken. */
size_t fl_arq_receiver_ready(const fl_arq_receiver *arq, const uint8_t **bytes);
void fl_arq_receiver_take(fl_arq_receiver *arq, size_t count);

/* Whether the whole file has been taken. */
bool fl_arq_receiver_ended(const fl_arq_receiver *arq);

/* Fails, saying why, unless it has ended and what was taken has the sender's SHA-256. */
bool fl_arq_receiver_succeeded(const fl_arq_receiver *arq, fl_error *error);
