/* The channel with more than eight transmit antennas, in each of its forms, against the sum that defines it. */
#include "channel/parallel_channel.h"
#include "channel/true_csi.h"
#include "common/ofdm/layout.h"
#include "tests/support/stream.h"

enum { COUNT = 5000 };

#define LINK "link.streams=1 ofdm.fft_size=256 ofdm.cp_length=64 ofdm.symbols_per_frame=2 ofdm.sample_rate_hz=7.68e6 "
#define CDL LINK "channel.profile=cdl-c channel.tx_array=2x8x2 channel.rx_array=1x1x2 channel.delay_spread_ns=300 "
#define MOVING "channel.fading=doppler channel.doppler_hz=100 "

static fl_channel *create(const fl_scenario *s, bool framed) {
    fl_channel *channel = fl_channel_create_for(&arena, s, 0, framed, &error);
    assert_ok(channel);
    return channel;
}

static void check_against_definition(const fl_multipath *m, const fl_cf *in, const fl_cf *out, double tolerance) {
    fl_cf *gains = FL_NEW(&arena, fl_cf, m->rx * m->tx * m->taps);
    for (int time = 0; time < COUNT; time += 61) {
        if (m->mix_first && fl_block_at(m, time) != fl_block_at(m, FL_MAX(time - FL_DELAY_TAPS, 0)))
            continue;
        fl_fading_gains(m->fading, fl_block_at(m, time), time, gains);
        for (int r = 0; r < m->rx; r++) {
            fl_cd sum = 0;
            for (int term = 0; term < m->tx * m->taps; term++) {
                const fl_pulse *p = &m->pulses[term % m->taps];
                for (int i = 0; i < p->length && i <= time - p->delay; i++)
                    sum += (fl_cd)gains[r * m->tx * m->taps + term] * p->taps[i] *
                           in[term / m->taps * COUNT + time - p->delay - i];
            }
            assert_near(cabs(out[r * fl_channel_room(COUNT) + time] - sum) / sqrt(m->tx), 0, tolerance);
        }
    }
}

/* A stream may be cut anywhere, and a frame only by the threads. */
static void check_cuts(const fl_scenario *s, bool framed, const fl_cf *in, const fl_cf *whole) {
    const int room = fl_channel_room(COUNT);
    fl_parallel_channel *parallel = fl_parallel_channel_create(&arena, create(s, framed), s, 0, 2, &error);
    fl_cf *out = FL_NEW(&arena, fl_cf, s->link.rx_antennas * room);
    assert_ok(parallel);
    for (int done = 0, size = 0; done < COUNT; done += size) {
        size = !framed && done < 1000 ? 1 + done % 151 : COUNT - done;
        fl_parallel_channel_process(parallel, in + done, COUNT, size, out + done, room);
    }
    assert_true(memcmp((const void *)out, (const void *)whole, (size_t)(s->link.rx_antennas * room) * sizeof *out) ==
                0);
}

static void check(const char *settings, double tolerance) {
    const fl_scenario *s = scenario_of(text("channel.snr_db=inf %s", settings));
    const fl_cf *in = random_samples(s->link.tx_antennas * COUNT, 1);
    for (int framed = 0; framed < 2; framed++) {
        fl_channel *channel = create(s, framed);
        const fl_multipath *m = channel->multipath;
        require(framed ? m->tiles != NULL : m->mix_first != NULL, "%s has another form", settings);
        const fl_cf *out = pass(channel, in, COUNT, NULL);
        check_against_definition(m, in, out, tolerance);
        check_cuts(s, framed, in, out);
    }
}

/* Moving gains are straight between knots, which errs by -58 dB. */
TEST(both_forms_give_the_direct_sum_however_they_are_cut) {
    check(CDL "channel.fading=block", 2e-6);
    check(CDL MOVING "channel.timing_offset_samples=700", 2e-3);
    check(LINK "channel.profile=tgn-e link.tx_antennas=64 link.rx_antennas=3 channel.fading=static", 2e-6);
    check(LINK MOVING "channel.profile=tdl-a link.tx_antennas=9 link.rx_antennas=3 channel.correlation=medium", 2e-3);
}

/* What is left under Doppler is the ICI of a tone, (pi fd T)^2 / 3, or less. */
TEST(perfect_csi_is_the_response_that_was_applied) {
    const char *link = CDL "link.frames=6 channel.snr_db=inf ofdm.used_subcarriers=200 ofdm.symbols_per_frame=14 ";
    assert_between(field(run_link(link), "evm_db"), -200, -100);
    for (int hertz = 10; hertz <= 1000; hertz *= 10)
        assert_between(field(run_link(text("%schannel.fading=doppler channel.doppler_hz=%d", link, hertz)), "evm_db"),
                       -200, 10 * log10(pow(M_PI * hertz / 30e3, 2) / 3) + 3);
}

/* fl_true_csi_respond always sums the taps. */
TEST(responses_from_the_curve_are_those_from_the_taps) {
    for (int hertz = 0; hertz <= 300; hertz += 100) {
        const fl_scenario *s = scenario_of(text(
            CDL "ofdm.symbols_per_frame=14 channel.gain_db=-6 channel.fading=doppler channel.doppler_hz=%d", hertz));
        const int size = 32 * 2 * 256;
        const uint64_t start = 7 * (uint64_t)fl_layout_of(s).frame_samples;
        fl_true_csi *csi = fl_true_csi_create(&arena, s, create(s, true), 0, &error);
        fl_cf *exact = FL_NEW(&arena, fl_cf, size);
        const fl_channel_state *told = fl_true_csi_compute(csi, start, start);
        for (int symbol = 0; symbol < 14; symbol++) {
            fl_true_csi_respond(csi, start, start, symbol, exact);
            for (int i = 0; i < size; i += 13)
                assert_near(cabsf(told->response[symbol * size + i] - exact[i]), 0, 2e-5);
        }
    }
}

RUN_TESTS(CASE(responses_from_the_curve_are_those_from_the_taps),
          CASE(both_forms_give_the_direct_sum_however_they_are_cut), CASE(perfect_csi_is_the_response_that_was_applied))
