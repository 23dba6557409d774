/* A report's bits, most significant first: a 16-bit sequence number, the payload, and a CRC-16 of both. */
#pragma once

#include "common/base/basics.h"

enum { FL_SEQUENCE_BITS = 16, FL_CHECK_BITS = 16, FL_REPORT_OVERHEAD = FL_SEQUENCE_BITS + FL_CHECK_BITS };

static inline size_t fl_bytes_for(size_t bits) {
    return (bits + 7) / 8;
}

/* Writes `width` bits (32 at most) at bit `*position` of a zeroed buffer, and moves on. */
void fl_bits_put(uint8_t *bytes, size_t *position, uint32_t value, int width);
uint32_t fl_bits_take(const uint8_t *bytes, size_t *position, int width);

/* Appends `count` bits of `from`, starting at its bit `start`. */
void fl_bits_copy(uint8_t *bytes, size_t *position, const uint8_t *from, size_t start, size_t count);

/* As two IEEE single-precision numbers, the real part first. */
enum { FL_COMPLEX_BITS = 64 };
void fl_complex_put(uint8_t *bytes, size_t *position, fl_cf value);
fl_cf fl_complex_take(const uint8_t *bytes, size_t *position);

/* Polynomial 0x1021, starting from 0xFFFF, not reflected (CRC-16/IBM-3740), over any number of bits. */
uint16_t fl_crc16(const uint8_t *bytes, size_t bits);

/* `report` has room for payload_bits + FL_REPORT_OVERHEAD. Bits that pad the payload's last byte must be 0. */
void fl_report_seal(uint8_t *report, uint16_t sequence, const uint8_t *payload, size_t payload_bits);

/* False if the check fails. */
bool fl_report_open(const uint8_t *report, size_t payload_bits, uint16_t *sequence, uint8_t *payload);
