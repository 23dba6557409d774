/* The channel's gain, the power that the SNR refers to, reciprocal paths, and 3GPP's diagonal term. */
#include "cli/plot/closed_form.h"
#include "common/propagation/correlation.h"
#include "tests/support/stream.h"

#define WIRE "channel.profile=awgn link.modulation=16qam link.frames=200 "

TEST(gain_and_signal_power_move_the_snr) {
    static const char *const cases[] = {"channel.snr_db=42 channel.gain_db=-30",
                                        "channel.snr_db=2 channel.signal_power_db=-10",
                                        "channel.snr_db=12 channel.signal_power_db=auto",
                                        "channel.snr_db=12 channel.gain_db=60 channel.signal_power_db=60"};
    for (int estimated = 0; estimated < 2; estimated++) {
        const char *link = estimated ? WIRE "receiver.csi=estimated" : WIRE;
        const json_t *plain = run_link(text("%s channel.snr_db=12", link));
        for (int i = 0; i < FL_COUNT(cases); i++) {
            const json_t *result = run_link(text("%s %s", link, cases[i]));
            assert_relative(field(result, "ber"), field(plain, "ber"), 0.002);
            assert_near(field(result, "snr_db"), 12, 1e-9);
            assert_near(field(result, "ebn0_db"), 12 - 10 * log10(4), 1e-6);
        }
    }
}

TEST(the_closed_form_counts_them) {
    fl_scenario s;
    fl_closed_form form;
    fl_scenario_defaults(&s);
    assert_ok(fl_scenario_assign(&s, "channel.gain_db=-7", &error) &&
              fl_scenario_assign(&s, "channel.signal_power_db=3", &error));
    assert_true(fl_closed_form_find(&s, &form));
    assert_relative(fl_closed_form_ber(&form, 20), rayleigh_ber(10.0 / 2, 1), 1e-9);
}

TEST(the_gain_changes_live_and_leaves_the_noise) {
    const json_t *r = run_link("channel.profile=awgn link.modulation=bpsk channel.snr_db=20 link.frames=400 "
                               "link.timeline=0.01:channel.gain_db=-17");
    assert_relative(field(r, "ber"), gaussian_tail(sqrt(2 * fl_from_db(3))), 0.04);
    const json_t *changed = run_link("link.frames=20 link.timeline=0.5:channel.gain_db=-3");
    assert_true(json_is_null(json_object_get(changed, "snr_db")));
}

TEST(the_amplifier_and_the_converters_follow_the_signal_power) {
    enum { COUNT = 1000 };
    const char *radio = "channel.profile=awgn channel.amplifier_backoff_db=2 channel.adc_clip_db=1";
    fl_cf *in = random_samples(COUNT, 1);
    const fl_cf *usual = pass(channel_of(radio), in, COUNT, NULL);
    for (int i = 0; i < COUNT; i++)
        in[i] *= 100;
    const fl_cf *strong = pass(channel_of(text("%s channel.signal_power_db=40", radio)), in, COUNT, NULL);
    for (int i = 0; i < COUNT; i++)
        assert_near(cabsf(strong[i] / 100 - usual[i]), 0, 1e-5);
}

TEST(a_reciprocal_path_has_the_transposed_gains) {
    enum { COUNT = 600 };
    static const char *const models[] = {"tgn-b channel.line_of_sight=yes", "cdl-c channel.tx_array=1x2x2"};
    for (int i = 0; i < FL_COUNT(models); i++) {
        fl_scenario *s =
            scenario_of(text("link.tx_antennas=4 link.rx_antennas=2 channel.snr_db=inf channel.fading=doppler "
                             "channel.doppler_hz=900 channel.profile=%s",
                             models[i]));
        fl_cf *down = FL_NEW(&arena, fl_cf, 4 * COUNT), *up = FL_NEW(&arena, fl_cf, 2 * COUNT);
        memcpy(down + 2 * COUNT, random_samples(COUNT, 1), COUNT * sizeof *down);
        memcpy(up + COUNT, down + 2 * COUNT, COUNT * sizeof *up);
        const fl_cf *at_user = pass(fl_channel_create(&arena, s, 3, &error), down, COUNT, NULL);
        s->link.tx_antennas = 2;
        s->link.rx_antennas = 4;
        s->channel.reciprocal = true;
        const fl_cf *at_base = pass(fl_channel_create(&arena, s, 3, &error), up, COUNT, NULL);
        const int room = fl_channel_room(COUNT);
        assert_true(cabs(mean_product(at_user + room, at_user + room, COUNT)) > 0.01);
        for (int n = 0; n < COUNT; n++)
            assert_near(cabsf(at_user[room + n] - at_base[2 * room + n]), 0, 1e-5);
    }
}

/* Entries of the first rows of TS 36.101's tables B.2.3.2-2 and B.2.3.2-3, which the term moves in the fourth digit. */
TEST(medium_and_high_correlation_have_the_standards_entries) {
    static const struct {
        const char *kind;
        int tx, rx, t, r;
        double entry;
    } cases[] = {{"high", 4, 2, 0, 1, 0.8999},   {"high", 4, 2, 1, 0, 0.9883},   {"high", 4, 2, 3, 1, 0.8099},
                 {"high", 4, 4, 0, 1, 0.9882},   {"high", 4, 4, 0, 2, 0.9541},   {"high", 4, 4, 3, 3, 0.8099},
                 {"medium", 2, 4, 0, 1, 0.9883}, {"medium", 4, 4, 0, 1, 0.9882}, {"medium", 4, 4, 1, 0, 0.8747}};
    for (int i = 0; i < FL_COUNT(cases); i++) {
        const int pairs = cases[i].tx * cases[i].rx, other = cases[i].r * cases[i].tx + cases[i].t;
        fl_cd root[16 * 16], entry = 0;
        assert_ok(
            fl_joint_correlation_root(scenario_of(text("channel.correlation=%s link.tx_antennas=%d link.rx_antennas=%d",
                                                       cases[i].kind, cases[i].tx, cases[i].rx)),
                                      root, &error));
        for (int k = 0; k < pairs; k++)
            entry += root[k] * conj(root[other * pairs + k]);
        assert_near(creal(entry), cases[i].entry, 0.00005);
    }
}

/* A separate model of (R + a I) / (1 + a) gives 0.099. */
TEST(four_streams_on_high_correlation_have_the_error_rate_of_the_diagonal_term) {
    assert_relative(ber_of("link.tx_antennas=4 link.rx_antennas=4 receiver.detector=mmse channel.correlation=high "
                           "channel.snr_db=40 link.frames=1000"),
                    0.099, 0.05);
}

RUN_TESTS(CASE(gain_and_signal_power_move_the_snr), CASE(the_closed_form_counts_them),
          CASE(the_gain_changes_live_and_leaves_the_noise),
          CASE(the_amplifier_and_the_converters_follow_the_signal_power),
          CASE(a_reciprocal_path_has_the_transposed_gains),
          CASE(medium_and_high_correlation_have_the_standards_entries),
          CASE(four_streams_on_high_correlation_have_the_error_rate_of_the_diagonal_term))
