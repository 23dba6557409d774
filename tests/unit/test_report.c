#include "common/link/report.h"
#include "tests/support/support.h"

TEST(the_crc_has_its_published_check_value) {
    assert_int_equal(fl_crc16((const uint8_t *)"123456789", 72), 0x29b1);
}

TEST(the_crc_is_long_division_at_any_length) {
    const uint8_t bytes[] = {0xc5, 0x3a, 0x7e, 0x91};
    uint32_t remainder = 0xffff;
    for (size_t bits = 0; bits < 32; bits++) {
        assert_int_equal(fl_crc16(bytes, bits), remainder);
        remainder = remainder << 1 ^ (uint32_t)(bytes[bits / 8] >> (7 - bits % 8) & 1) << 16;
        remainder ^= remainder >> 16 ? 0x11021 : 0;
    }
}

TEST(fields_are_packed_to_the_bit) {
    uint8_t payload[2] = {0}, report[6], opened[2];
    size_t position = 0;
    uint16_t sequence = 0;
    fl_bits_put(payload, &position, 0x2a, 6);
    fl_bits_put(payload, &position, 0x15, 5);
    fl_report_seal(report, 0x1234, payload, 11);
    assert_memory_equal(report, "\x12\x34\xaa", 3);
    assert_int_equal(report[3] >> 5, 5);
    assert_true(fl_report_open(report, 11, &sequence, opened));
    assert_int_equal(sequence, 0x1234);
    assert_memory_equal(opened, payload, 2);
}

TEST(any_one_or_two_flipped_bits_are_caught) {
    enum { BITS = 45 + FL_REPORT_OVERHEAD };
    uint8_t payload[6] = {1, 2, 3, 4, 5, 8}, report[10];
    uint16_t sequence = 0;
    for (int a = 0; a < BITS; a++)
        for (int b = 0; b <= a; b++) {
            fl_report_seal(report, 7, payload, 45);
            report[a / 8] ^= 0x80 >> a % 8;
            report[b / 8] ^= a == b ? 0 : 0x80 >> b % 8;
            assert_false(fl_report_open(report, 45, &sequence, payload));
        }
}

RUN_TESTS(CASE(the_crc_has_its_published_check_value), CASE(the_crc_is_long_division_at_any_length),
          CASE(fields_are_packed_to_the_bit), CASE(any_one_or_two_flipped_bits_are_caught))
