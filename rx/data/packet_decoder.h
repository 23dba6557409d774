/* Decodes a frame's packets from their LLRs, and counts the bit and packet errors. The FEC decoders are in
 * common/coding. */
#pragma once

#include "common/link/packets.h"
#include "common/link/result.h"
#include "rx/data/arq_receiver.h"

typedef struct {
    const fl_payload *payload;
    fl_packets *packets;
    fl_arq_receiver *arq; /* NULL unless a file is sent; the data is then unknown, and only packets are counted */
    uint8_t *decisions, *body;
} fl_packet_decoder;

/* Borrows `payload`. Returns NULL and fills `error` on failure. */
fl_packet_decoder *fl_packet_decoder_create(fl_arena *arena, const fl_scenario *scenario, const fl_payload *payload,
                                            fl_error *error);

/* The payload's labels have been drawn for `frame`. `packets` leaves out a transfer's padding. `llr` is NULL unless
 * the link has packets. Returns how many packets were lost. */
int fl_packet_decoder_run(const fl_packet_decoder *packet_decoder, uint64_t frame, int packets, fl_matrices estimates,
                          const float *llr, fl_counts *counts);
