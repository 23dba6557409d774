#include "cli/runner/runner.h"
#include "common/rules/resolve.h"
#include "common/scenario/settings.h"
#include "tests/support/process.h"

static bool read_scenario(const char *path, fl_scenario *scenario) {
    fl_scenario_defaults(scenario);
    return fl_scenario_read(scenario, path, &error) && fl_scenario_resolve(scenario, &error);
}

static void assert_file_rejected(const char *content, const char *message) {
    fl_scenario scenario;
    assert_false(read_scenario(write_text("s.ini", content), &scenario));
    assert_int_equal(error.status, FL_BAD_INPUT);
    assert_contains(error.message, message);
}

TEST(every_default_and_limit_reads_back) {
    fl_scenario scenario, copy;
    fl_scenario_defaults(&scenario);
    copy = scenario;
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++) {
        char value[FL_MAX_VALUE_TEXT], again[FL_MAX_VALUE_TEXT];
        const char *texts[] = {s->fallback, s->choice ? s->choice(0) : text("%.17g", s->least),
                               s->choice ? s->choice(0) : text("%.17g", s->most)};
        const bool number = s->type != FL_TIMELINE && s->type != FL_FILE && s->type != FL_PANEL;
        const int count = number ? FL_COUNT(texts) : 1;
        for (int i = 0; i < count; i++) {
            assert_ok(fl_setting_parse(s, &scenario, texts[i], &error));
            fl_setting_format(s, &scenario, value);
            assert_ok(fl_setting_parse(s, &copy, value, &error));
            fl_setting_format(s, &copy, again);
            assert_string_equal(value, again);
            assert_true(s->choice || i == 0 || strtod(value, NULL) == strtod(texts[i], NULL));
        }
    }
}

TEST(files_are_read_as_people_save_them) {
    fl_scenario s;
    assert_ok(read_scenario(
        write_text("s.ini",
                   "\xef\xbb\xbf# note\r\n[Link]\r\n  Modulation = \"16-QAM\"\r\n  frames=1e3 ; note\r\n[OFDM]\r\n"
                   "sample_rate_hz = 15.36 MHz\r\n[channel]\r\nsnr_db = \xe2\x88\x92"
                   "3 dB\r\n[feedback]\r\n"
                   "loss = 10%\r\ndelay_ms = 250 us\r\nrate_bps = 64 kbit/s\r\n[precoder]\r\ncodebook = b.csv"),
        &s));
    assert_true(s.link.modulation == 2 && s.link.frames == 1000 && s.ofdm.sample_rate_hz == 15.36e6 &&
                s.channel.snr_db == -3);
    assert_true(s.feedback.loss == 0.1 && s.feedback.delay_ms == 0.25 && s.feedback.rate_bps == 64e3);
    assert_string_equal(s.precoder.codebook, scratch("b.csv"));
    static const char wide[] = "\xff\xfel\0i\0n\0k\0.\0s\0e\0e\0d\0=\0"
                               "7\0";
    assert_ok(read_scenario(write_bytes("w.ini", wide, sizeof wide - 1), &s));
    assert_int_equal(s.link.seed, 7);
    assert_ok(read_scenario(write_text("l.ini", "; caf\xe9\n[feedback]\ndelay_ms = 5 \xb5s\n"), &s));
    assert_near(s.feedback.delay_ms, 0.005, 0);
}

TEST(a_fault_in_a_file_is_named_with_its_line) {
    assert_file_rejected("[channel]\n\nsnr_bd = 3\n",
                         "s.ini:3: unknown setting channel.snr_bd; did you mean channel.snr_db?");
    assert_file_rejected("[link]\nsnr_db = 3\n", "did you mean channel.snr_db?");
    assert_file_rejected("[link]\nseed = 1\nseed = 2\n", "s.ini:3: link.seed was already set on line 2");
    assert_file_rejected("[link]\nframes\n", "s.ini:2: expected [section] or key = value");
    assert_file_rejected("[link]\nframes = 2.5\n", "s.ini:2: link.frames = 2.5 is not valid");
    assert_file_rejected("[channel]\nsnr_db = 2,5\n", "decimal point");
    assert_file_rejected("[channel]\nsnr_db = nan\n", "is not valid");
    assert_file_rejected("[channel]\nsnr_db = -inf\n", "is not valid");
    assert_file_rejected("[ofdm]\nsample_rate_hz = 20 ms\n", "is not valid");
    assert_file_rejected("[link]\nmodulation = 8psk\n", "it takes bpsk, qpsk, 16qam");
    assert_file_rejected("[link]\ntx_antennas = 2\nstreams = 3\n",
                         "s.ini:3: link.streams = 3 is more than link.tx_antennas = 2");
}

TEST(impossible_combinations_are_refused_with_the_reason) {
    static const char *const cases[][2] = {
        {"link.tx_antennas=4 link.streams=2", "link.rx_antennas = 1"},
        {"ofdm.used_subcarriers=65", "more than ofdm.fft_size = 64"},
        {"ofdm.fft_size=63", "two equal halves"},
        {"precoder.groups=65", "more than the 64 used subcarriers"},
        {"channel.cfo=0.1 channel.cfo_hz=5", "both give the offset"},
        {"channel.cfo=40", "half the sample rate"},
        {"channel.profile=custom", "needs channel.delays_ns"},
        {"channel.profile=custom channel.delays_ns=0,50 channel.powers_db=0",
         "has 1 values, but channel.delays_ns has 2"},
        {"channel.profile=custom channel.delays_ns=9000 channel.powers_db=0", "ofdm.gap_samples"},
        {"channel.profile=custom channel.delays_ns=1e11 channel.powers_db=0", "the limit is"},
        {"channel.pair_cfo=0.1,0.2", "1 antenna pairs"},
        {"channel.fading=doppler channel.doppler_hz=2e6", "a twentieth"},
        {"link.tx_antennas=2 channel.correlation=custom channel.tx_correlation=1,0.5,0.4,1", "Hermitian"},
        {"link.tx_antennas=3 channel.correlation=custom channel.tx_correlation=1,1,-1,1,1,1,-1,1,1",
         "negative eigenvalue"},
        {"link.tx_antennas=2 channel.correlation=custom channel.tx_correlation=1,0,1", "need 4 real ones"},
        {"link.tx_antennas=8 ofdm.fft_size=4096 ofdm.symbols_per_frame=4096", "the limit is 60 MiB"},
        {"link.space_time=alamouti", "needs more than link.tx_antennas = 1"},
        {"link.tx_antennas=4 link.space_time=ostbc-4", "try 16"},
        {CLOSED_LOOP "link.space_time=alamouti link.streams=1", "which has 2"},
        {CLOSED_LOOP "link.streams=auto precoder.type=none", "needs precoder.type = linear"},
        {CLOSED_LOOP "link.streams=auto link.bits_per_subcarrier=5", "does not share out"},
        {CLOSED_LOOP "precoder.interpolation=geodesic", "needs precoder.groups"},
        {CLOSED_LOOP "precoder.type=thp receiver.detector=mmse", "feedforward filter is zf"},
        {CLOSED_LOOP "precoder.type=thp link.modulation=bpsk", "QPSK or a larger QAM"},
        {CLOSED_LOOP "link.users=3 link.streams=2 link.multiuser=block-diagonal",
         "a transmit antenna for each of the 6 streams"},
        {CLOSED_LOOP "link.users=5 link.multiuser=superposed", "the limit is 8"},
        {CLOSED_LOOP "link.users=4 link.multiuser=superposed link.modulation=16qam receiver.detector=ml",
         "24 of them with no antenna"},
        {"link.users=2 channel.user_snr_db=1,2,3", "has 3 values, but link.users = 2"},
        {"link.self_cancellation=half-mirror ofdm.used_subcarriers=50", "a multiple of 4 used subcarriers"},
        {"link.self_cancellation=adjacent link.users=2", "is for one user"},
        {"receiver.combiner=orthogonal", "needs link.space_time = alamouti"},
        {"link.space_time_axis=frequency", "needs link.space_time = alamouti"},
        {"precoder.type=ramp", "set receiver.cfo_correction = common-phase"},
        {"precoder.type=block receiver.detector=mmse", "takes receiver.detector = zf"},
        {"receiver.cfo_correction=whole-symbol receiver.detector=ml", "a linear receiver of its own"},
        {"link.waveform=short-cp precoder.type=linear", "has no subcarriers"},
        {"link.waveform=short-cp channel.taps=65", "less than the block length"},
        {"link.waveform=short-cp block.symbols=65", "more than the 64 samples"},
        {"link.waveform=short-cp block.receiver=feedback", "only mmse"},
        {"link.waveform=sc-fde ofdm.fft_size=2048", "1024 at most"},
        {CLOSED_LOOP "feedback.jitter_ms=1e5", "sequence numbers"},
        {CLOSED_LOOP "precoder.codebook=missing.csv", "missing.csv: cannot open"},
    };
    for (int i = 0; i < FL_COUNT(cases); i++) {
        fl_scenario scenario;
        require(!try_scenario(cases[i][0], &scenario) || !fl_check_runnable(&scenario, &error), "took %s", cases[i][0]);
        assert_int_equal(error.status, FL_BAD_INPUT);
        assert_contains(error.message, cases[i][1]);
    }
}

TEST(bad_usage_exits_with_2_and_one_line) {
    static const char *const commands[] = {"fadeloop frobnicate",
                                           "fadeloop run",
                                           "fadeloop run missing.ini",
                                           "fadeloop run /dev/null --bogus",
                                           "fadeloop run /dev/null --set x",
                                           "fadeloop run /dev/null --set link.streams=2",
                                           "fadeloop run /dev/zero",
                                           "fadeloop run tests",
                                           "fadeloop-tx /dev/null --channel nowhere",
                                           "fadeloop-rx /dev/null --user 9",
                                           "fadeloop-channel /dev/null --in x.cf32",
                                           "env FADELOOP_SIMD=mmx fadeloop run /dev/null"};
    for (int i = 0; i < FL_COUNT(commands); i++) {
        const process *p = shell("%s", commands[i]);
        assert_status(p, 2);
        assert_string_equal(p->out, "");
        assert_string_equal(strchr(p->log, '\n'), "\n");
    }
}

TEST(a_profile_that_outlasts_the_prefix_gets_a_warning) {
    assert_contains(shell("fadeloop run /dev/null --set link.frames=1 --set channel.profile=eva")->log,
                    "outlasts the prefix");
    assert_string_equal(shell("fadeloop run /dev/null --set link.frames=1 --set channel.profile=epa")->log, "");
}

TEST(square_codewords_get_a_warning_unless_the_criterion_tells_them_apart) {
    const char *run =
        text("fadeloop run /dev/null %s",
             as_options("link.frames=1 link.tx_antennas=2 link.rx_antennas=2 "
                        "link.streams=2 precoder.type=linear precoder.codebook=rotation precoder.codebook_size=4"));
    assert_contains(shell("%s --set precoder.criterion=mmse", run)->log, "all codewords span one space");
    assert_string_equal(shell("%s --set precoder.criterion=ber", run)->log, "");
}

TEST(the_settings_page_is_current) {
    require(strcmp(shell("fadeloop settings --markdown")->out, read_file("docs/reference/settings.md", NULL)) == 0,
            "run 'make docs'");
}

RUN_TESTS(CASE(every_default_and_limit_reads_back), CASE(files_are_read_as_people_save_them),
          CASE(a_fault_in_a_file_is_named_with_its_line), CASE(impossible_combinations_are_refused_with_the_reason),
          CASE(bad_usage_exits_with_2_and_one_line), CASE(a_profile_that_outlasts_the_prefix_gets_a_warning),
          CASE(square_codewords_get_a_warning_unless_the_criterion_tells_them_apart),
          CASE(the_settings_page_is_current))
