/* Profiles of many taps, whose late ones go through transforms, against the sum that defines them. */
#include "common/base/text.h"
#include "tests/support/stream.h"

enum { COUNT = 6000 };

#define MOVING "channel.fading=doppler channel.doppler_hz=200 "
#define EQUAL "channel.profile=equal channel.taps=256 "

/* Out of order, and on no whole sample. */
static char *scattered(int paths, double longest_ns) {
    char delays[2400] = "", powers[1200] = "";
    for (int i = 0; i < paths; i++) {
        fl_append(delays, sizeof delays, "%s%.0f", i ? "," : "", longest_ns * fmod(0.3 + 0.618034 * i, 1));
        fl_append(powers, sizeof powers, "%s%d", i ? "," : "", -(i % 10));
    }
    return text("channel.profile=custom channel.delays_ns=%s channel.powers_db=%s ", delays, powers);
}

/* Doppler gains lie on the line between two knots. */
static void gains_at(const fl_multipath *m, int time, fl_cf *gains, fl_cf *next) {
    const int spacing = (int)m->knot_spacing, knot = time - time % spacing;
    fl_fading_gains(m->fading, fl_block_at(m, time), knot, gains);
    fl_fading_gains(m->fading, fl_block_at(m, time), knot + spacing, next);
    for (int i = 0; i < m->rx * m->tx * m->taps; i++)
        gains[i] += (next[i] - gains[i]) * (float)(time - knot) / (float)spacing;
}

static fl_cd define(const fl_multipath *m, const fl_cf *gains, const fl_cf *in, int time) {
    fl_cd sum = 0;
    for (int t = 0; t < m->tx; t++)
        for (int tap = 0; tap < m->taps; tap++) {
            const fl_pulse *p = &m->pulses[tap];
            for (int i = 0; i < p->length && i <= time - p->delay; i++)
                sum += (fl_cd)gains[t * m->taps + tap] * p->taps[i] * in[t * COUNT + time - p->delay - i];
        }
    return sum;
}

static void check(int tx, int rx, const char *profile, const char *more) {
    const char *settings = text("link.tx_antennas=%d link.rx_antennas=%d link.streams=1 %s%s", tx, rx, profile, more);
    const int room = fl_channel_room(COUNT);
    const fl_cf *in = random_samples(tx * COUNT, 1), *whole = pass(channel_of(settings), in, COUNT, NULL);
    fl_channel *channel = channel_of(settings);
    const fl_multipath *m = channel->multipath;
    assert_non_null(m->late);

    fl_cf *cut = FL_NEW(&arena, fl_cf, rx * room);
    for (int done = 0, size = 0; done < COUNT; done += size) {
        size = FL_MIN(1 + done * 7 % 211, COUNT - done);
        fl_channel_process(channel, in + done, COUNT, size, cut + done, room);
    }
    assert_true(memcmp((const void *)cut, (const void *)whole, (size_t)(rx * room) * sizeof *cut) == 0);

    fl_cf *gains = FL_NEW(&arena, fl_cf, rx * tx * m->taps), *next = FL_NEW(&arena, fl_cf, rx * tx * m->taps);
    for (int time = 0; time < COUNT; time += 7) {
        gains_at(m, time, gains, next);
        for (int r = 0; r < rx; r++)
            assert_near(cabs(whole[r * room + time] - define(m, gains + r * tx * m->taps, in, time)), 0, 5e-6);
    }
}

TEST(the_output_is_the_direct_sum_however_the_input_is_cut) {
    check(1, 1, EQUAL, "channel.fading=static");
    check(2, 2, EQUAL, "channel.fading=block");
    check(2, 3, EQUAL, MOVING);
    check(3, 2, scattered(120, 15000), MOVING);
    check(2, 2, scattered(250, 100000), "channel.fading=static");
    check(2, 1, scattered(100, 5000), MOVING "channel.timing_offset_samples=300.25");
}

TEST(few_or_far_flung_taps_stay_direct) {
    assert_null(channel_of("channel.profile=eva")->multipath->late);
    assert_null(channel_of(scattered(8, 2e6))->multipath->late);
}

TEST(perfect_csi_is_still_the_response_that_was_applied) {
    const char *link = "link.tx_antennas=2 link.rx_antennas=3 link.modulation=256qam link.frames=4 ofdm.fft_size=1024 "
                       "ofdm.cp_length=400 channel.snr_db=inf ";
    for (int i = 0; i < 2; i++) {
        const char *settings = text("%s%s", link, i ? scattered(120, 15000) : EQUAL);
        assert_non_null(channel_of(settings)->multipath->late);
        assert_between(field(run_link(settings), "evm_db"), -200, -100);
    }
}

RUN_TESTS(CASE(the_output_is_the_direct_sum_however_the_input_is_cut), CASE(few_or_far_flung_taps_stay_direct),
          CASE(perfect_csi_is_still_the_response_that_was_applied))
