/* Decodes a frame's packets, and counts what went wrong with its data. */
#pragma once

#include "common/link/packets.h"
#include "common/link/result.h"
#include "rx/assembler.h"

typedef struct {
    const fl_payload *payload;
    fl_packets packets;
    fl_assembler *assembler; /* NULL unless a file is sent; the data is then unknown, and only packets are counted */
    uint8_t *decisions, *body;
} fl_checker;

/* Borrows `payload`. */
bool fl_checker_init(fl_checker *checker, fl_arena *arena, const fl_scenario *scenario, const fl_payload *payload,
                     fl_error *error);

/* The payload's labels have been drawn for `frame`. `packets` leaves out a transfer's padding. `soft` is NULL unless
 * the link has packets. Returns how many packets were lost. */
int fl_checker_run(const fl_checker *checker, uint64_t frame, int packets, fl_matrices estimates, const float *soft,
                   fl_counts *counts);
