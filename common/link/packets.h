/* A frame's bits as packets. Each is a body and its CRC-32, scrambled, coded and interleaved over the whole frame. */
#pragma once

#include "common/coding/codec.h"
#include "common/link/interleaver.h"
#include "common/ofdm/mcs.h"

/* How the frame is cut. Packets follow each other in the order of the bits, and the few bits left over are padding. */
typedef struct {
    int count, coded_bits; /* of each */
    int body_bytes;        /* a segment's header and its data */
    int data_bytes;
} fl_cut;

typedef struct {
    const fl_payload *payload;
    int kind, fixed_rate, most_data_bytes;
    bool real; /* if not, the frame is plain random bits, and its packets are only counted */

    /* These follow the mode and the payload's bits. */
    int rate, column_bits, column_symbols;
    fl_cut cut;

    fl_interleaver *interleaver;
    fl_codec *codec;
    uint8_t *drawn, *bytes;
    float *llr;
} fl_packets;

/* Borrows `payload`, whose bits are those of the safest mode. Returns NULL and fills `error` on failure, as when a
 * frame is too small to hold a packet. */
fl_packets *fl_packets_create(fl_arena *arena, const fl_scenario *scenario, const fl_payload *payload, fl_error *error);

/* Call after the mode or the payload's bits have changed. */
void fl_packets_update(fl_packets *packets, fl_mode mode);

/* Room for any body. */
size_t fl_packets_room(const fl_packets *packets);

/* The seeded body of a packet, which lasts until the next call. */
const uint8_t *fl_packets_draw(const fl_packets *packets, uint64_t frame, int index);

/* Encodes a packet, for fl_packets_place. */
void fl_packets_write(const fl_packets *packets, uint64_t frame, int index, const uint8_t *body);

/* Puts the first `count` packets, which have been written, into the payload's labels. */
void fl_packets_place(const fl_packets *packets, int count);

/* Decodes a packet from LLRs, laid out as the demap kernel does. Returns whether its CRC holds. */
bool fl_packets_read(const fl_packets *packets, uint64_t frame, int index, const float *llr, uint8_t *body);

/* For packets that are not real: how many hold a label that differs from the payload's. `decisions` starts at the first
 * counted column. */
int fl_packets_hit(const fl_packets *packets, const uint8_t *decisions);
