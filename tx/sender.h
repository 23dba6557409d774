/* The sending end of a transfer: cuts the file into packets, and sends again what did not arrive. Does no I/O. */
#pragma once

#include "common/link/contents.h"
#include "common/link/frame.h"

typedef struct fl_sender fl_sender;

/* `precoding_bits` is the precoders' share of a report. Returns NULL and fills `error` on failure. */
fl_sender *fl_sender_create(fl_arena *arena, size_t precoding_bits, fl_error *error);

/* Where the file's next bytes go, and how many fit there; then how many were written. Adding 0 ends the file. */
size_t fl_sender_room(fl_sender *sender, uint8_t **bytes);
void fl_sender_add(fl_sender *sender, size_t count);

/* Whether more of the file could change the next frame, which holds `frame_bytes` at most. */
bool fl_sender_hungry(const fl_sender *sender, size_t frame_bytes);

/* Call before each frame's packets, at its start, with the settings in force. Returns whether the transfer is over,
 * because all has arrived or because nothing has for too long. */
bool fl_sender_start_frame(fl_sender *sender, uint64_t time, const fl_scenario *scenario, fl_numbering *numbering);

/* Fills the frame's next packet, and counts it in `numbering` unless it is padding. */
void fl_sender_fill(fl_sender *sender, uint8_t *body, int bytes, fl_numbering *numbering);

/* Takes an acknowledgement that was made at link time `time`. */
void fl_sender_settle(fl_sender *sender, const fl_acknowledgement *acknowledgement, uint64_t time);

/* Fails, saying how far it got, unless the whole file has been acknowledged. */
bool fl_sender_succeeded(const fl_sender *sender, fl_error *error);
