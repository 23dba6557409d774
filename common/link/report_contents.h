/* What a report's payload holds, in this order: RI and CQI if the link adapts, the SNR under regularised zero forcing,
 * the ARQ acknowledgement if a file is being sent, and then the PMI, which is the precoding's own report at the rank.
 */
#pragma once

#include "common/reports/downlink.h"

enum { FL_MOST_UNSETTLED = 4095, FL_PACKET_NUMBERS = 2 * (FL_MOST_UNSETTLED + 1) };

enum { FL_MOST_ACKNOWLEDGEMENT_BITS = 13 + 2 * 12 + FL_MOST_UNSETTLED };

/* From packet `first` on, `good` packets arrived, and then come `listed` whose fates are given one by one. */
typedef struct {
    uint32_t first; /* modulo FL_PACKET_NUMBERS */
    int good, listed;
    bool arrived[FL_MOST_UNSETTLED];
} fl_acknowledgement;

typedef struct {
    fl_downlink *downlink;
    int user;
    bool acknowledges;
    size_t most_bits, most_precoding_bits;

    fl_mode mode;
    fl_acknowledgement acknowledgement;
    uint8_t *precoding; /* padded with zeros to most_precoding_bits */
    size_t precoding_bits;
} fl_contents;

/* Borrows `downlink`. Returns NULL and fills `error` on failure. */
fl_contents *fl_contents_create(fl_arena *arena, const fl_scenario *scenario, fl_downlink *downlink, int user,
                                fl_error *error);

/* `payload` is zeroed. Returns its bits. */
size_t fl_contents_write(const fl_contents *contents, uint8_t *payload);

/* `payload` is untrusted, and has room for most_bits. `*bits` is the length that it was sent with, which only a scheme
 * with state needs, and is set to the length that was read. False if this link has no such mode or length. */
bool fl_contents_read(fl_contents *contents, const uint8_t *payload, size_t *bits);
