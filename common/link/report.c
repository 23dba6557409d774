#include "common/link/report.h"

#include <string.h>

void fl_bits_put(uint8_t *bytes, size_t *position, uint32_t value, int width) {
    while (width > 0) {
        int room = 8 - (int)(*position % 8), part = FL_MIN(room, width);
        width -= part;
        bytes[*position / 8] |= (uint8_t)(((value >> width) & ((1U << part) - 1)) << (room - part));
        *position += (size_t)part;
    }
}

uint32_t fl_bits_take(const uint8_t *bytes, size_t *position, int width) {
    const size_t end = *position + (size_t)width;
    uint64_t value = 0;
    for (size_t i = *position / 8; width > 0 && i < fl_bytes_for(end); i++)
        value = value << 8 | bytes[i];
    *position = end;
    return (uint32_t)(value >> (8 - end % 8) % 8 & ((UINT64_C(1) << width) - 1));
}

void fl_bits_copy(uint8_t *bytes, size_t *position, const uint8_t *from, size_t start, size_t count) {
    if (*position % 8 == 0 && start % 8 == 0) {
        const size_t whole = count / 8 * 8;
        memcpy(&bytes[*position / 8], &from[start / 8], whole / 8);
        *position += whole;
        start += whole;
        count -= whole;
    }
    for (size_t width = 0; count > 0; count -= width) {
        width = FL_MIN(count, 32);
        fl_bits_put(bytes, position, fl_bits_take(from, &start, (int)width), (int)width);
    }
}

typedef union {
    fl_cf value;
    uint32_t words[2];
} complex_bits;

void fl_complex_put(uint8_t *bytes, size_t *position, fl_cf value) {
    const complex_bits bits = {value};
    for (int i = 0; i < 2; i++)
        fl_bits_put(bytes, position, bits.words[i], FL_COMPLEX_BITS / 2);
}

fl_cf fl_complex_take(const uint8_t *bytes, size_t *position) {
    complex_bits bits;
    for (int i = 0; i < 2; i++)
        bits.words[i] = fl_bits_take(bytes, position, FL_COMPLEX_BITS / 2);
    return bits.value;
}

uint16_t fl_crc16(const uint8_t *bytes, size_t bits) {
    uint32_t crc = 0xffff;
    for (size_t i = 0; i < bits / 8; i++) { /* eight steps of x^16 + x^12 + x^5 + 1 at once */
        uint32_t top = (crc >> 8 ^ bytes[i]) & 0xff;
        top ^= top >> 4;
        crc = crc << 8 ^ top << 12 ^ top << 5 ^ top;
    }
    for (size_t position = bits / 8 * 8; position < bits;)
        crc = crc << 1 ^ ((crc >> 15 ^ fl_bits_take(bytes, &position, 1)) & 1 ? 0x1021 : 0);
    return (uint16_t)crc;
}

void fl_report_seal(uint8_t *report, uint16_t sequence, const uint8_t *payload, size_t payload_bits) {
    size_t position = 0;
    memset(report, 0, fl_bytes_for(payload_bits + FL_REPORT_OVERHEAD));
    fl_bits_put(report, &position, sequence, FL_SEQUENCE_BITS);
    memcpy(report + FL_SEQUENCE_BITS / 8, payload, fl_bytes_for(payload_bits));
    position += payload_bits;
    fl_bits_put(report, &position, fl_crc16(report, position), FL_CHECK_BITS);
}

bool fl_report_open(const uint8_t *report, size_t payload_bits, uint16_t *sequence, uint8_t *payload) {
    if (fl_crc16(report, payload_bits + FL_REPORT_OVERHEAD) != 0)
        return false;
    size_t position = 0;
    *sequence = (uint16_t)fl_bits_take(report, &position, FL_SEQUENCE_BITS);
    memcpy(payload, report + FL_SEQUENCE_BITS / 8, fl_bytes_for(payload_bits));
    if (payload_bits % 8)
        payload[payload_bits / 8] &= (uint8_t)(0xff00 >> payload_bits % 8);
    return true;
}
