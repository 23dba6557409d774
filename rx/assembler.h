/* The receiving end of a transfer: puts packets in order, acknowledges them and checks the file. Does no I/O. */
#pragma once

#include "common/link/contents.h"
#include "common/link/frame.h"

typedef struct fl_assembler fl_assembler;

/* Returns NULL and fills `error` on failure. */
fl_assembler *fl_assembler_create(fl_arena *arena, fl_error *error);

/* Call with every frame's header, once what was ready has been taken. The frame holds `room` packets. Fails if either
 * end has been restarted. */
bool fl_assembler_start_frame(fl_assembler *assembler, const fl_numbering *numbering, int room, fl_error *error);

/* Whether that failed for a restart, which no later frame can mend. */
bool fl_assembler_broken(const fl_assembler *assembler);

/* A numbered packet of that frame whose CRC holds. Returns how many of the file's bytes were new. */
uint32_t fl_assembler_put(fl_assembler *assembler, int index, const uint8_t *body, int bytes);

void fl_assembler_acknowledge(const fl_assembler *assembler, fl_acknowledgement *out);

/* The file's next bytes, and then how many of them were taken. */
size_t fl_assembler_ready(const fl_assembler *assembler, const uint8_t **bytes);
void fl_assembler_take(fl_assembler *assembler, size_t count);

/* Whether the whole file has been taken. */
bool fl_assembler_ended(const fl_assembler *assembler);

/* Fails, saying why, unless it has ended and what was taken has the sender's SHA-256. */
bool fl_assembler_succeeded(const fl_assembler *assembler, fl_error *error);
