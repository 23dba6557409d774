/* What a frame's message may hold. */
#include "proto/messages.h"
#include "tests/support/support.h"

TEST(samples_and_channel_state_must_be_numbers) {
    const fl_layout layout = fl_layout_of(scenario_of("link.tx_antennas=1 link.rx_antennas=1 ofdm.fft_size=16"));
    fl_cf samples[8] = {0}, response[2 * 16] = {0};
    Fadeloop__ChannelState told = FADELOOP__CHANNEL_STATE__INIT;
    Fadeloop__Frame body = FADELOOP__FRAME__INIT;
    Fadeloop__Message message = FADELOOP__MESSAGE__INIT;
    told.response = (ProtobufCBinaryData){sizeof response, (uint8_t *)response};
    body.samples = (ProtobufCBinaryData){sizeof samples, (uint8_t *)samples};
    body.state = &told;
    message.body_case = FADELOOP__MESSAGE__BODY_FRAME;
    message.frame = &body;
    fl_frame frame;
    fl_channel_state read;
    assert_ok(fl_read_frame(&message, &layout, 1, &frame, &read, &error));
    response[31] = NAN;
    assert_false(fl_read_frame(&message, &layout, 1, &frame, &read, &error));
    assert_contains(error.message, "channel state that is NaN");
    samples[7] = INFINITY;
    assert_false(fl_read_frame(&message, &layout, 1, &frame, &read, &error));
    assert_contains(error.message, "a sample that is NaN");
}

RUN_TESTS(CASE(samples_and_channel_state_must_be_numbers))
