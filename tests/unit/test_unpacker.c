/* Messages of changing sizes through one unpacker. */
#include "proto/unpacker.h"
#include "tests/support/algebra.h"

static const Fadeloop__Message *round_trip(fl_unpacker *unpacker, int samples) {
    Fadeloop__Frame frame = FADELOOP__FRAME__INIT;
    Fadeloop__Message message = FADELOOP__MESSAGE__INIT;
    frame.samples = (ProtobufCBinaryData){(size_t)samples * sizeof(fl_cf), (uint8_t *)random_samples(samples, samples)};
    message.body_case = FADELOOP__MESSAGE__BODY_FRAME;
    message.frame = &frame;
    uint8_t *bytes = FL_NEW(&arena, uint8_t, fadeloop__message__get_packed_size(&message));
    const Fadeloop__Message *read = fl_unpack(unpacker, bytes, fadeloop__message__pack(&message, bytes));
    require(read && read->frame->samples.len == frame.samples.len, "%d samples did not come back", samples);
    assert_memory_equal(read->frame->samples.data, frame.samples.data, frame.samples.len);
    assert_int_equal((uintptr_t)read->frame->samples.data % 64, 0);
    return read;
}

TEST(once_the_longest_message_has_come_nothing_more_is_allocated) {
    fl_unpacker unpacker = {0};
    round_trip(&unpacker, 10);
    round_trip(&unpacker, 5000);
    assert_non_null(unpacker.overflow.newest);
    assert_null(fl_unpack(&unpacker, (const uint8_t *)"\xff\xff", 2));
    const uint8_t *block = unpacker.block;
    for (int samples = 5000; samples > 0; samples -= 999) {
        assert_ptr_equal(round_trip(&unpacker, samples), block);
        assert_null(unpacker.overflow.newest);
    }
    fl_unpacker_release(&unpacker);
}

RUN_TESTS(CASE(once_the_longest_message_has_come_nothing_more_is_allocated))
