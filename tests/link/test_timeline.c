/* Settings that change during a run: when they take hold, and that nothing jumps. */
#include "channel/channel.h"
#include "common/scenario/changes.h"
#include "tests/support/support.h"

/* Frames of 1 ms, and reports of 56 bits. Frame n starts at n ms. */
#define SMALL                                                                                                          \
    "link.tx_antennas=2 precoder.type=linear precoder.codebook_size=8 precoder.groups=8 ofdm.symbols_per_frame=3 "     \
    "ofdm.gap_samples=40 ofdm.sample_rate_hz=6e5 link.frames=1000 "
#define MOVING CLOSED_LOOP "link.frames=400 channel.fading=doppler channel.doppler_hz=50 channel.cfo=0.2 "

TEST(a_timeline_survives_being_written_and_read) {
    const fl_setting *setting = fl_setting_find("link.timeline", &error);
    fl_scenario first, second;
    char written[FL_MAX_VALUE_TEXT], again[FL_MAX_VALUE_TEXT];
    assert_ok(fl_setting_parse(
        setting, &first, "250 us: feedback.loss = 10%, 2 s:feedback.outage=true,2000:channel.snr_db=inf", &error));
    fl_setting_format(setting, &first, written);
    assert_string_equal(written, "0.25:feedback.loss=0.1,2000:feedback.outage=yes,2000:channel.snr_db=inf");
    assert_ok(fl_setting_parse(setting, &second, written, &error));
    fl_setting_format(setting, &second, again);
    assert_string_equal(again, written);
}

TEST(a_bad_timeline_is_refused_with_its_cause) {
    static const char *const cases[][2] = {{"5", "expected TIME:section.key=value"},
                                           {"-1:feedback.loss=0", "is not a time"},
                                           {"5:feedback.loss=2", "from 0 to 1"},
                                           {"5:link.seed=2", "link.seed cannot change"},
                                           {"5:feedback.los=0", "did you mean feedback.loss"},
                                           {"5:feedback.loss=0,4:feedback.loss=1", "in order"},
                                           {"5:channel.cfo=33", "half the sample rate"},
                                           {"5:channel.doppler_hz=5", "channel.fading = doppler"}};
    fl_scenario scenario;
    for (int i = 0; i < FL_COUNT(cases); i++) {
        assert_false(try_scenario(text("link.timeline=%s", cases[i][0]), &scenario));
        assert_contains(error.message, cases[i][1]);
    }
}

TEST(a_change_at_the_start_equals_the_setting) {
    static const char *const changes[] = {"feedback.delay_ms=1", "feedback.loss=0.7", "feedback.rate_bps=1e5",
                                          "feedback.outage=yes", "channel.snr_db=5",  "channel.doppler_hz=700"};
    const char *base = MOVING "channel.snr_db=10 feedback.delay_ms=0.2";
    for (int i = 0; i < FL_COUNT(changes); i++) {
        const double errors = field(run_link(text("%s link.timeline=0:%s", base, changes[i])), "bit_errors");
        assert_near(errors, field(run_link(text("%s %s", base, changes[i])), "bit_errors"), 0);
        assert_true(errors > field(run_link(base), "bit_errors"));
    }
}

TEST(feedback_faults_take_hold_at_the_frame_edge) {
    const json_t *lossy = run_link(SMALL "link.timeline=99.5:feedback.loss=1,300:feedback.loss=0");
    assert_true(field(lossy, "reports_lost") == 200 && field(lossy, "changes") == 2);
    assert_true(json_is_true(json_object_get(lossy, "reproducible")) && field(lossy, "snr_db") == 20);
    /* The age climbs from 1 to 10 ms over ten frames, and stays there for the other 490. */
    assert_near(field(run_link(SMALL "link.timeline=500:feedback.delay_ms=10"), "mean_feedback_age_ms"),
                (55 + 4900) / 1e3, 1e-9);
    /* The last nine slow reports are overtaken by the first quick one. */
    assert_near(field(run_link(SMALL "feedback.delay_ms=10 link.timeline=500:feedback.delay_ms=0"), "reports_stale"), 9,
                0);
    /* A report that would take a minute does not hold up a link that has become fast. */
    assert_near(field(run_link(SMALL "feedback.rate_bps=1 link.timeline=500:feedback.rate_bps=inf"), "reports_sent"),
                502, 0);
}

TEST(a_cut_link_holds_its_precoder_and_then_opens_the_loop) {
#define CUT "link.timeline=100:feedback.outage=yes,400:feedback.outage=no "
    assert_near(field(run_link(SMALL CUT), "frames_without_report"), 300 - 100, 0);
    assert_near(field(run_link(SMALL CUT "feedback.hold_ms=30"), "frames_without_report"), 300 - 30, 0);
    assert_near(field(run_link(SMALL CUT "feedback.hold_ms=unlimited"), "frames_without_report"), 0, 0);
    assert_near(field(run_link(SMALL "link.timeline=100:feedback.loss=1"), "frames_without_report"), 0, 0);
}

TEST(a_result_states_no_snr_that_held_for_part_of_the_run) {
    const json_t *r = run_link("channel.profile=awgn link.modulation=bpsk channel.snr_db=inf "
                               "ofdm.sample_rate_hz=1392e3 link.timeline=501:channel.snr_db=0");
    assert_true(json_is_null(json_object_get(r, "snr_db")) && json_is_null(json_object_get(r, "ebn0_db")));
    const double expected = field(r, "bits") / 2 * gaussian_tail(sqrt(2));
    assert_near(field(r, "emulated_seconds"), 1.001, 1e-9);
    assert_near(field(r, "bit_errors"), expected, 4 * sqrt(expected));
}

enum { EDGE = 5003, LENGTH = 4 * EDGE };

/* What one path does to a constant, if the settings change at EDGE. */
static const fl_cf *trace(const char *before, const char *after) {
    const char *base =
        "channel.taps=1 channel.snr_db=inf channel.fading=doppler channel.k_factor_db=0 ofdm.sample_rate_hz=1e6";
    fl_channel *channel = fl_channel_create(&arena, scenario_of(text("%s %s", base, before)), 0, &error);
    fl_cf *in = FL_NEW(&arena, fl_cf, LENGTH), *out = FL_NEW(&arena, fl_cf, fl_channel_room(LENGTH));
    for (int i = 0; i < LENGTH; i++)
        in[i] = 1;
    fl_channel_process(channel, in, LENGTH, EDGE, out, LENGTH);
    fl_channel_retune(channel, scenario_of(text("%s %s", base, after)));
    fl_channel_process(channel, in, LENGTH, LENGTH - EDGE, out + EDGE, LENGTH);
    return out;
}

TEST(the_fading_goes_on_along_the_same_path_at_its_new_pace) {
    const fl_cf *steady = trace("channel.doppler_hz=100", "channel.doppler_hz=100"),
                *faster = trace("channel.doppler_hz=100", "channel.doppler_hz=300"),
                *frozen = trace("channel.doppler_hz=100", "channel.doppler_hz=0");
    assert_near(cabsf(faster[EDGE] - steady[EDGE]), 0, 1e-6);
    for (int i = 0; i < EDGE; i++) { /* each is within -58 dB of the process */
        assert_near(cabsf(faster[EDGE + i] - steady[EDGE + 3 * i]), 0, 2 * pow(10, -58 / 20.0));
        assert_near(cabsf(frozen[EDGE + i] - steady[EDGE]), 0, 2 * pow(10, -58 / 20.0));
    }
}

TEST(the_carrier_goes_on_from_its_phase) {
    for (int hz = -700; hz <= 700; hz += 700) {
        const fl_cf *out =
            trace("channel.doppler_hz=0 channel.cfo_hz=1234", text("channel.doppler_hz=0 channel.cfo_hz=%d", hz));
        for (int i = 0; i < EDGE; i++)
            assert_near(cabs(out[EDGE + i] / out[0] - fl_phasor((1234.0 * EDGE + hz * i) / 1e6)), 0, 1e-4);
    }
}

TEST(the_receivers_follow_the_changes) {
    const char *link = MOVING "channel.snr_db=inf link.modulation=64qam channel.k_factor_db=0";
    const char *changes =
        "link.timeline=3:channel.cfo=-0.4,5:channel.doppler_hz=0,9:channel.cfo_hz=0,15:channel.doppler_hz=40";
    const json_t *changed = run_link(text("%s %s", link, changes));
    assert_near(field(changed, "bit_errors"), 0, 0);
    assert_between(field(changed, "evm_db"), -200, field(run_link(link), "evm_db") + 3);
    /* An estimating one has found the new offset within its memory of 32 frames, and a little more. */
    const char *estimating = MOVING "channel.snr_db=30 receiver.csi=estimated link.timeline=9:channel.cfo=-0.4";
    assert_near(field(run_link(text("%s link.frames=1000", estimating)), "bit_errors"),
                field(run_link(text("%s link.frames=250", estimating)), "bit_errors"), 0);
}

RUN_TESTS(CASE(a_timeline_survives_being_written_and_read), CASE(a_bad_timeline_is_refused_with_its_cause),
          CASE(a_change_at_the_start_equals_the_setting), CASE(feedback_faults_take_hold_at_the_frame_edge),
          CASE(a_cut_link_holds_its_precoder_and_then_opens_the_loop),
          CASE(a_result_states_no_snr_that_held_for_part_of_the_run),
          CASE(the_fading_goes_on_along_the_same_path_at_its_new_pace), CASE(the_carrier_goes_on_from_its_phase),
          CASE(the_receivers_follow_the_changes))
