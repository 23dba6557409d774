/* Link adaptation: the choice of rank and MCS, the outer loop, and backing off. */
#include "cli/runner/runner.h"
#include "rx/feedback/bicm_capacity.h"
#include "tests/support/testbed.h"

#define ADAPTIVE CLOSED_LOOP "precoder.groups=8 link.code=ldpc link.adapt=rank receiver.detector=mmse "
#define MOVING "channel.fading=doppler ofdm.sample_rate_hz=2e6 channel.doppler_hz=20 "

static double information_at(int bits, double snr_db) {
    const fl_bicm_capacity *capacity = fl_bicm_capacity_create(&arena, &error);
    double sums[9] = {0};
    assert_ok(capacity);
    fl_bicm_capacity_add(capacity, &(float){1}, 1, snr_db, sums);
    return sums[bits];
}

/* The limits for rate 1/2: an Eb/N0 of 0.187 dB with binary inputs, and 2.27 dB with Gray-coded 16-QAM. */
TEST(the_information_table_meets_the_known_limits) {
    assert_near(information_at(1, 0.187 - 3.0103), 0.5, 0.002);
    assert_near(information_at(2, 0.187), 1, 0.004);
    assert_near(information_at(4, 2.27 + 3.0103), 2, 0.008);
    assert_near(information_at(8, 60), 8, 1e-3);
    assert_between(information_at(8, 15), log2(1 + fl_from_db(15 - 1.53 - 0.5)), log2(1 + fl_from_db(15)));
}

TEST(the_outer_loop_finds_the_target) {
    static const struct {
        const char *settings;
        double target;
    } cases[] = {
        {"", 0.1},
        {"link.code=conv receiver.csi=estimated", 0.03},
        {MOVING "feedback.delay_ms=8 feedback.period_ms=2", 0.1},
        {"link.adapt=mcs link.space_time=alamouti", 0.2},
        {"precoder.type=none receiver.detector=zf", 0.1},
        {"link.tx_antennas=1 link.rx_antennas=1 link.code=conv channel.profile=awgn channel.snr_db=-0.4", 0.1}};
    for (int i = 0; i < FL_COUNT(cases); i++) {
        const json_t *r = run_link(text(ADAPTIVE "channel.snr_db=14 link.frames=1500 %s link.target_per=%g",
                                        cases[i].settings, cases[i].target));
        require(fabs(field(r, "per") / cases[i].target - 1) < 0.25, "%s: PER %g", cases[i].settings, field(r, "per"));
    }
}

TEST(it_keeps_up_with_the_best_fixed_mode_at_each_snr) {
    NEEDS_FULL_SPEED();
    static const char *const fixed[] = {
        "1 link.modulation=qpsk link.code_rate=1/2",  "1 link.modulation=16qam link.code_rate=1/2",
        "2 link.modulation=qpsk link.code_rate=3/4",  "2 link.modulation=16qam link.code_rate=1/2",
        "2 link.modulation=16qam link.code_rate=3/4", "2 link.modulation=64qam link.code_rate=3/4",
        "2 link.modulation=256qam link.code_rate=3/4"};
    for (int snr = 0; snr <= 24; snr += 12) {
        const char *link = text(ADAPTIVE "channel.snr_db=%d link.frames=150 link.target_per=0.03", snr);
        double best = 0;
        for (int i = 0; i < FL_COUNT(fixed); i++)
            best =
                fmax(best, field(run_link(text("%s link.adapt=none link.streams=%s", link, fixed[i])), "goodput_bps"));
        assert_between(field(run_link(link), "goodput_bps"), 0.9 * best, 1.5 * best);
    }
}

TEST(the_rank_follows_the_channel) {
    const char *link = ADAPTIVE "link.frames=100 channel.snr_db=15";
    assert_between(field(run_link(link), "mean_rank"), 1.9, 2);
    assert_between(field(run_link(text("%s channel.correlation=custom channel.rx_correlation=1,0.999,0.999,1", link)),
                         "mean_rank"),
                   1, 1.02);
    assert_near(field(run_link(text("%s channel.snr_db=inf", link)), "mean_mcs"), 9, 0);
    assert_near(field(run_link(text("%s link.adapt=mcs", link)), "feedback_bits_per_report"), 8 * 6 + 4, 0);
}

TEST(stale_reports_lower_the_rate_and_not_the_reliability) {
    NEEDS_FULL_SPEED();
    const char *link = ADAPTIVE MOVING "channel.snr_db=18 link.frames=1500";
    const json_t *fresh = run_link(link), *late = run_link(text("%s feedback.delay_ms=15", link));
    assert_between(field(late, "goodput_bps") / field(fresh, "goodput_bps"), 0.4, 0.85);
    assert_between(field(late, "per"), 0.07, 0.14);
}

/* Each of these leaves an SINR of 15 to 25 dB, which carries MCS 3 at least. */
TEST(it_holds_when_noise_vanishes_and_distortion_remains) {
    static const char *const cases[] = {
        "channel.profile=awgn channel.iq_gain_db=1 channel.iq_phase_deg=5 receiver.csi=estimated",
        "channel.amplifier_backoff_db=5",
        "channel.cfo=0.06 receiver.cfo_correction=common-phase link.code=conv",
        "link.tx_antennas=2 link.rx_antennas=2 link.adapt=rank receiver.detector=mmse channel.adc_bits=5",
    };
    for (int i = 0; i < FL_COUNT(cases); i++) {
        const char *link = text("link.code=ldpc link.adapt=mcs link.frames=200 ofdm.used_subcarriers=52 %s", cases[i]);
        const json_t *noisy = run_link(text("%s channel.snr_db=35", link)),
                     *clean = run_link(text("%s channel.snr_db=inf", link));
        require(field(clean, "goodput_bps") > 0.95 * field(noisy, "goodput_bps") && field(clean, "per") < 0.15 &&
                    field(clean, "mean_mcs") > 3,
                "%s: %g bit/s at a PER of %g, and %g at 35 dB", cases[i], field(clean, "goodput_bps"),
                field(clean, "per"), field(noisy, "goodput_bps"));
    }
}

/* Frames last 1 ms, and reports stop after 100 of them. The MCS falls by one after 3, 6, 12, 24 and 48 more. */
TEST(the_transmitter_backs_off_while_no_report_comes) {
    const char *link = "link.code=conv link.adapt=mcs channel.snr_db=inf ofdm.sample_rate_hz=1.392e6 link.frames=195";
    fl_scenario *s = scenario_of(link);
    assert_ok(fl_scenario_assign(s, "link.timeline=100:feedback.loss=1", &error));
    json_t *r = fl_run_in_process(s, &error);
    assert_ok(r);
    assert_near(field(r, "mean_mcs") * 195, 9 * 195 - (93 + 90 + 84 + 72 + 48), 1e-6);
    json_decref(r);
}

TEST(the_daemons_adapt_alike) {
    assert_tcp_equals_one_process(ADAPTIVE MOVING
                                  "link.users=2 link.frames=150 channel.snr_db=10 receiver.csi=estimated "
                                  "feedback.delay_ms=3 feedback.loss=0.3 feedback.bit_error_rate=0.002");
}

TEST(what_cannot_adapt_is_refused) {
    static const char *const cases[][2] = {
        {"link.code=none", "needs link.code"},
        {"precoder.type=thp receiver.detector=zf", "one constellation"},
        {"precoder.type=ramp precoder.groups=none receiver.cfo_correction=common-phase", "no precoder for each rank"},
        {"link.streams=auto", "fix the rate"},
        {"link.space_time=alamouti", "use mcs"},
        {"link.users=2 link.multiuser=superposed link.space_time=alamouti link.adapt=mcs", "one constellation"},
        {"precoder.codebook=book.csv", "a codebook for each rank"}};
    for (int i = 0; i < FL_COUNT(cases); i++) {
        fl_scenario s;
        assert_false(try_scenario(text(ADAPTIVE "%s", cases[i][0]), &s));
        assert_contains(error.message, cases[i][1]);
    }
}

RUN_TESTS(CASE(the_information_table_meets_the_known_limits), CASE(the_outer_loop_finds_the_target),
          CASE(it_keeps_up_with_the_best_fixed_mode_at_each_snr), CASE(the_rank_follows_the_channel),
          CASE(stale_reports_lower_the_rate_and_not_the_reliability),
          CASE(it_holds_when_noise_vanishes_and_distortion_remains),
          CASE(the_transmitter_backs_off_while_no_report_comes), CASE(the_daemons_adapt_alike),
          CASE(what_cannot_adapt_is_refused))
