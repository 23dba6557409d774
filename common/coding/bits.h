/* Between bytes, read from the top bit, bits held one a byte, and log-likelihood ratios (LLRs). */
#pragma once

#include <endian.h>
#include <string.h>

#include "common/base/basics.h"

/* A product with this lays eight copies of a byte nine bits apart, which brings one bit of it to each byte's edge. */
#define FL_BIT_COMB UINT64_C(0x8040201008040201)

static inline void fl_unpack_bits(const uint8_t *bytes, int count, uint8_t *bits) {
    for (int i = 0; i < count; i++) {
        const uint64_t spread = htole64((bytes[i] * FL_BIT_COMB >> 7) & UINT64_C(0x0101010101010101));
        memcpy(bits + 8 * i, &spread, sizeof spread);
    }
}

/* `count` is in bytes here too. */
static inline void fl_pack_bits(const uint8_t *bits, int count, uint8_t *bytes) {
    for (int i = 0; i < count; i++) {
        uint64_t spread;
        memcpy(&spread, bits + 8 * i, sizeof spread);
        bytes[i] = (uint8_t)(le64toh(spread) * FL_BIT_COMB >> 56);
    }
}

static inline void fl_harden(const float *restrict llr, int count, uint8_t *restrict bits) {
    for (int i = 0; i < count; i++)
        bits[i] = llr[i] < 0;
}
