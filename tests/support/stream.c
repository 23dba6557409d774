#include "tests/support/stream.h"

fl_channel *channel_of(const char *settings) {
    fl_channel *channel = fl_channel_create(&arena, scenario_of(text("channel.snr_db=inf %s", settings)), 0, &error);
    assert_ok(channel);
    return channel;
}

fl_cf *pass(fl_channel *channel, const fl_cf *in, int count, int *made) {
    fl_cf *out = FL_NEW(&arena, fl_cf, channel->rx * fl_channel_room(count));
    const int written = fl_channel_process(channel, in, count, count, out, fl_channel_room(count));
    if (made)
        *made = written;
    return out;
}

fl_cf *tone(double frequency, int count) {
    fl_cf *samples = FL_NEW(&arena, fl_cf, count);
    for (int i = 0; i < count; i++)
        samples[i] = (fl_cf)fl_phasor(frequency * i);
    return samples;
}

fl_cd mean_product(const fl_cf *a, const fl_cf *b, int count) {
    fl_cd sum = 0;
    for (int i = 0; i < count; i++)
        sum += (fl_cd)a[i] * conj(b[i]);
    return sum / count;
}
