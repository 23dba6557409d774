/* Where and how the warnings of unused settings are given. tests/link/test_effects.c shows that they are right. */
#include <glob.h>

#include "cli/study/plan.h"
#include "common/program/program.h"
#include "common/reports/scheme.h"
#include "common/rules/advice.h"
#include "common/rules/resolve.h"
#include "tests/support/restarts.h"
#include "tests/support/warnings.h"

static int occurrences(const char *whole, const char *part) {
    int count = 0;
    for (const char *at = whole; (at = strstr(at, part)); at++)
        count++;
    return count;
}

TEST(a_warning_names_the_setting_and_the_cure) {
    static const char *const cases[][2] = {
        {"channel.fading=block channel.doppler_hz=500",
         "channel.doppler_hz has no effect unless channel.fading = doppler\n"},
        {"channel.profile=epa channel.taps=3", "channel.taps has no effect unless channel.profile = equal\n"},
        {"channel.delay_spread_ns=300", "unless channel.profile = tdl-a to tdl-e"},
        {"channel.profile=awgn channel.fading=static", "unless channel.profile is other than awgn"},
        {"precoder.phi_bits=4", "unless precoder.type = linear or thp, and precoder.codebook = 802.11ac\n"},
        {"feedback.loss=0.1 feedback.delay_ms=1",
         "feedback.delay_ms and feedback.loss have no effect unless precoder.type"},
        {"link.tx_antennas=2 link.rx_antennas=2 link.modulation=16qam link.bits_per_subcarrier=4",
         "link.modulation has no"},
        {"link.timeline=1:feedback.loss=0.5", "link.timeline's change of feedback.loss has no effect"},
        {"link.timeline=1:channel.snr_db=3,900:channel.snr_db=9",
         "the run ends before link.timeline's change at 900 ms"},
    };
    for (int i = 0; i < FL_COUNT(cases); i++)
        assert_contains(warnings_of(cases[i][0]), cases[i][1]);
    assert_string_equal(
        warnings_of("channel.doppler_hz=profile link.code_rate=1/2 block.symbols=auto feedback.loss=0%"), "");
    assert_string_equal(
        warnings_of(CLOSED_LOOP "channel.fading=doppler feedback.max_age_ms=1 link.timeline=5:feedback.delay_ms=2"),
        "");
}

TEST(block_fading_is_named_where_it_changes_what_a_fault_means) {
    static const char *const faults[][2] = {{"feedback.delay_ms=1", "feedback.delay_ms"},
                                            {"feedback.period_ms=1", "feedback.period_ms"},
                                            {"feedback.loss=0.1", "feedback.loss"},
                                            {"link.timeline=1:feedback.rate_bps=1e6", "feedback.rate_bps"}};
    for (int i = 0; i < FL_COUNT(faults); i++) {
        const char *warnings = warnings_of(text(CLOSED_LOOP "%s", faults[i][0]));
        assert_contains(warnings, "block fading");
        assert_contains(warnings, faults[i][1]);
        assert_contains(warnings_of(text("link.code=conv link.adapt=mcs %s", faults[i][0])), "block fading");
        assert_string_equal(warnings_of(text(CLOSED_LOOP "channel.fading=doppler %s", faults[i][0])), "");
    }
}

TEST(a_scheme_of_ones_own_overrides_the_file_but_not_the_command_line) {
    fl_scenario s;
    assert_ok(fl_scenario_load(&s, "scenarios/demo.ini", &(fl_strings){1, {"precoder.codebook_size=8"}}, &error) &&
              fl_scenario_resolve(&s, &error));
    s.precoder.scheme = &(fl_scheme){0};
    assert_string_equal(warnings_from(fl_scenario_advise, &s),
                        "precoder.codebook_size has no effect unless " FL_NO_OWN_SCHEME "\n");
}

TEST(on_other_samples_only_the_channel_acts) {
    assert_string_equal(warnings_on_stream("link.tx_antennas=2 link.seed=3 channel.profile=epa ofdm.numerology=lte-10"),
                        "");
    const char *warnings = warnings_on_stream("link.modulation=16qam ofdm.fft_size=128 channel.doppler_hz=3");
    assert_contains(warnings, "link.modulation has no effect unless the channel carries");
    assert_contains(warnings, "ofdm.fft_size has no effect unless channel.cfo");
    assert_contains(warnings, "channel.doppler_hz has no effect");
}

TEST(a_run_warns_once_however_many_daemons_it_starts) {
    const process *p =
        shell("fadeloop run /dev/null --http :%d --set link.frames=2 --set link.code_rate=3/4", reserve_port());
    assert_status(p, 0);
    assert_int_equal(occurrences(p->log, "link.code_rate has no effect"), 1);
}

TEST(a_sweep_warns_once_and_only_of_lines_that_act_nowhere) {
    const char *study = write_text("s.ini", "[link]\nframes = 2\ncode_rate = 3/4\ntarget_per = 0.2\n"
                                            "[variant plain]\nreceiver.ldpc_iterations = 5\n"
                                            "[variant coded]\nlink.code = ldpc\nreceiver.ldpc_iterations = 5\n");
    const process *p = shell("fadeloop sweep %s --vary channel.doppler_hz=1,2 --vary channel.snr_db=0,20", study);
    assert_status(p, 0);
    assert_contains(p->log, "channel.doppler_hz is varied, but all its values give one result");
    assert_contains(p->log, "link.target_per (line 4) has no effect");
    assert_contains(p->log, "receiver.ldpc_iterations (line 6) has no effect");
    assert_int_equal(occurrences(p->log, "warning"), 3);
}

TEST(a_daemon_warns_of_what_another_reads_and_of_a_change_that_does_nothing) {
    const testbed bed = testbed_of("link.frames=unlimited link.clock=wall ofdm.sample_rate_hz=2e5 link.code_rate=3/4");
    process *tx = start_daemon(&bed, TX, "--set receiver.detector=mmse --set channel.taps=6"),
            *channel = start_daemon(&bed, CHANNEL, "--set link.modulation=16qam"),
            *rx = start_daemon(&bed, RX, "--set link.timeline=1:channel.snr_db=3 --set channel.snr_db=3");
    await_log(tx, "link.code_rate has no effect");
    await_log(tx, "receiver.detector is mmse here, but the receiver reads it and has zf");
    await_log(channel, "link.modulation is 16qam here, but the transmitter reads it and has qpsk");
    await_log(rx, "link.timeline is 1:channel.snr_db=3 here, but the transmitter reads it and has none");
    await_log(rx, "channel.snr_db is 3 here, but the channel reads it and has 20");
    await_total(&bed, RX, "counted_frames_total", 1, 30);
    const process *set = shell("fadeloop set --at :%d feedback.loss=0.5 channel.snr_db=9", bed.http[RX]);
    assert_status(set, 0);
    assert_contains(set->log, "warning: feedback.loss has no effect unless");
    assert_int_equal(occurrences(set->log, "warning"), 1);
    assert_null(strstr(read_file(tx->log_path, NULL), "channel.taps"));
}

static const fl_plan *shipped_plan;

static void advise_on_plan(const fl_scenario *unused) {
    (void)unused;
    assert_ok(fl_plan_advise(shipped_plan, &error));
}

TEST(no_shipped_study_has_an_unused_setting) {
    NEEDS_FULL_SPEED();
    glob_t found;
    assert_int_equal(glob("scenarios/studies/*.ini", 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const fl_study *study = fl_study_read(&arena, found.gl_pathv[i], &error);
        assert_ok(study && (shipped_plan = fl_plan_create(&arena, study, true, &error)));
        const char *warnings = warnings_from(advise_on_plan, NULL);
        require(!strstr(warnings, "no effect"), "%s: %s", found.gl_pathv[i], warnings);
    }
    globfree(&found);
}

RUN_TESTS(CASE(a_warning_names_the_setting_and_the_cure),
          CASE(block_fading_is_named_where_it_changes_what_a_fault_means),
          CASE(a_scheme_of_ones_own_overrides_the_file_but_not_the_command_line),
          CASE(on_other_samples_only_the_channel_acts), CASE(a_run_warns_once_however_many_daemons_it_starts),
          CASE(a_sweep_warns_once_and_only_of_lines_that_act_nowhere),
          CASE(a_daemon_warns_of_what_another_reads_and_of_a_change_that_does_nothing),
          CASE(no_shipped_study_has_an_unused_setting))
