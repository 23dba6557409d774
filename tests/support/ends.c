#include "tests/support/ends.h"

#include "common/link/report.h"

ends ends_of(const char *settings) {
    const fl_scenario *scenario = scenario_of(text("precoder.type=linear %s", settings));
    ends e = {fl_precoding_create(&arena, scenario, 0, true, &error),
              fl_precoding_create(&arena, scenario, 0, false, &error), NULL};
    assert_ok(e.receiver && e.transmitter);
    e.report = FL_NEW(&arena, uint8_t, fl_bytes_for(e.receiver->report_bits));
    return e;
}

size_t make_report(const ends *e, fl_matrices channel) {
    memset(e->report, 0, fl_bytes_for(e->receiver->report_bits));
    const size_t bits = fl_precoding_choose(e->receiver, channel, 0.05F, e->report);
    assert_int_equal(fl_precoding_length(e->transmitter, e->report), bits);
    for (size_t position = bits; position < e->receiver->report_bits;)
        assert_int_equal(fl_bits_take(e->report, &position, 1), 0);
    return bits;
}

size_t send_report(const ends *e, fl_matrices channel) {
    const size_t size = fl_floats(e->receiver->precoders) * sizeof(float);
    fl_precoding_rewind(e->receiver);
    const size_t bits = make_report(e, channel);
    assert_int_equal(fl_precoding_accept(e->transmitter, e->report), FL_ACCEPTED);
    fl_precoding_preview(e->receiver, e->report);
    assert_memory_equal(e->receiver->precoders.data, e->transmitter->precoders.data, size);
    assert_true(fl_precoding_valid(e->receiver, e->transmitter->in_use));
    fl_precoding_use(e->receiver, e->transmitter->in_use);
    assert_memory_equal(e->receiver->precoders.data, e->transmitter->precoders.data, size);
    return bits;
}
