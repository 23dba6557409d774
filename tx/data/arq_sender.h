/* The sender of selective-repeat ARQ (automatic repeat request): cuts a file into packets, and sends again what did not
 * arrive. Does no I/O. */
#pragma once

#include "common/link/frame.h"
#include "common/link/report_contents.h"

typedef struct fl_arq_sender fl_arq_sender;

/* `precoding_bits` is the precoders' share of a report. Returns NULL and fills `error` on failure. */
fl_arq_sender *fl_arq_sender_create(fl_arena *arena, size_t precoding_bits, fl_error *error);

/* Where the file's next bytes go, and how many fit there; then how many were written. Adding 0 ends the file. */
size_t fl_arq_sender_room(fl_arq_sender *arq, uint8_t **bytes);
void fl_arq_sender_add(fl_arq_sender *arq, size_t count);

/* Whether more of the file could change the next frame, which holds `frame_bytes` at most. */
bool fl_arq_sender_hungry(const fl_arq_sender *arq, size_t frame_bytes);

/* Call before each frame's packets, at its start, with the settings in force. Returns whether the transfer is over,
 * because all has arrived or because nothing has for too long. */
bool fl_arq_sender_start_frame(fl_arq_sender *arq, uint64_t time, const fl_scenario *scenario, fl_numbering *numbering);

/* Fills the frame's next packet, and counts it in `numbering` unless it is padding. */
void fl_arq_sender_fill(fl_arq_sender *arq, uint8_t *body, int bytes, fl_numbering *numbering);

/* Takes an acknowledgement that was made at link time `time`. */
void fl_arq_sender_settle(fl_arq_sender *arq, const fl_acknowledgement *acknowledgement, uint64_t time);

/* Fails, saying how far it got, unless the whole file has been acknowledged. */
bool fl_arq_sender_succeeded(const fl_arq_sender *arq, fl_error *error);
