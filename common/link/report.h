/* A report's bits, most significant first: a 16-bit sequence number, the payload, and a CRC-16 of both. */
#pragma once

#include "common/coding/bit_fields.h"

enum { FL_SEQUENCE_BITS = 16, FL_CHECK_BITS = 16, FL_REPORT_OVERHEAD = FL_SEQUENCE_BITS + FL_CHECK_BITS };

/* Polynomial 0x1021, starting from 0xFFFF, not reflected (CRC-16/IBM-3740), over any number of bits. */
uint16_t fl_crc16(const uint8_t *bytes, size_t bits);

/* `report` has room for payload_bits + FL_REPORT_OVERHEAD. Bits that pad the payload's last byte must be 0. */
void fl_report_seal(uint8_t *report, uint16_t sequence, const uint8_t *payload, size_t payload_bits);

/* False if the check fails. */
bool fl_report_open(const uint8_t *report, size_t payload_bits, uint16_t *sequence, uint8_t *payload);
