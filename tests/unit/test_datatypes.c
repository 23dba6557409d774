/* The types that have loops of their own, against their big-endian twins, which go a component at a time. */
#include "common/samples/datatype.h"
#include "tests/support/stream.h"

enum { COUNT = 301, STRIDE = 320, MOST_ANTENNAS = 5, BYTES = MOST_ANTENNAS * COUNT * sizeof(fl_cf) };

static void check_against_twin(fl_datatype type, const fl_cf *samples, int antennas, int count) {
    static uint8_t room[BYTES + 1], twin_bytes[BYTES];
    static fl_cf decoded[MOST_ANTENNAS * STRIDE], twin_decoded[MOST_ANTENNAS * STRIDE];
    uint8_t *bytes = room + 1; /* a message's samples may lie at any address */
    fl_datatype twin = type;
    twin.big_endian = true;
    assert_int_equal(fl_encode(type, samples, STRIDE, antennas, count, bytes),
                     fl_encode(twin, samples, STRIDE, antennas, count, twin_bytes));
    for (int i = 0; i < 2 * antennas * count * type.bytes; i++)
        assert_int_equal(bytes[i], twin_bytes[i ^ (type.bytes - 1)]);
    fl_decode(type, bytes, antennas, count, decoded, STRIDE);
    fl_decode(twin, twin_bytes, antennas, count, twin_decoded, STRIDE);
    assert_memory_equal(decoded, twin_decoded, sizeof decoded);
}

TEST(the_usual_types_agree_with_the_general_code) {
    static const float steps[] = {0.5F,      -0.5F,   1.5F,  -2.5F,  32766.5F, 32767.4F,  32767.5F, -32768.5F,
                                  -32768.6F, -1.3e7F, 1e30F, -1e30F, INFINITY, -INFINITY, NAN,      -NAN};
    fl_cf *samples = random_samples(MOST_ANTENNAS * STRIDE, 1);
    for (int i = 0; i < FL_COUNT(steps); i++)
        samples[i] = CMPLXF(steps[i] / 32768, -steps[i] / 32768);
    for (int antennas = 1; antennas <= MOST_ANTENNAS; antennas++)
        for (int count = COUNT - 1; count <= COUNT; count++) {
            check_against_twin((fl_datatype){true, false, 'f', 4}, samples, antennas, count);
            check_against_twin((fl_datatype){true, false, 'i', 2}, samples, antennas, count);
        }
}

RUN_TESTS(CASE(the_usual_types_agree_with_the_general_code))
