#include "common/link/report.h"

#include <string.h>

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
