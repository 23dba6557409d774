/* The confidence interval against closed forms, over many seeds. */
#include "tests/support/support.h"

enum { SEEDS = 200 };

/* At 95 %, 200 seeds miss 10 times, with a deviation of 3. */
static void check_coverage(const char *settings, double true_csi) {
    int missed = 0;
    for (int seed = 1; seed <= SEEDS; seed++) {
        const json_t *result =
            run_link(text("ofdm.fft_size=16 ofdm.symbols_per_frame=2 %s link.seed=%d", settings, seed));
        missed += true_csi < field(result, "ber_low") || true_csi > field(result, "ber_high");
    }
    print_message("%d of %d missed: %s\n", missed, SEEDS, settings);
    assert_between(missed, 2, 19);
}

TEST(covers_block_fading) {
    check_coverage("channel.taps=1 channel.snr_db=10 link.frames=500", rayleigh_ber(5, 1));
    check_coverage("channel.taps=1 channel.snr_db=20 link.frames=2000", rayleigh_ber(50, 1));
}

/* A frame is 132 samples, so a Doppler period is 30 frames. */
TEST(covers_slow_doppler_fading) {
    check_coverage("channel.taps=1 channel.snr_db=10 channel.fading=doppler channel.doppler_hz=5000 link.frames=2000",
                   rayleigh_ber(5, 1));
}

TEST(covers_runs_that_stop_at_a_target) {
    check_coverage("channel.taps=1 channel.snr_db=15 link.frames=1e5 link.target_errors=300",
                   rayleigh_ber(fl_from_db(15) / 2, 1));
}

TEST(covers_plain_noise) {
    check_coverage("channel.profile=awgn channel.snr_db=7 link.frames=200", gaussian_tail(sqrt(fl_from_db(7))));
}

TEST(a_run_with_no_errors_has_an_upper_bound) {
    const json_t *fading = run_link("channel.taps=1 channel.snr_db=50 link.frames=100");
    assert_near(field(fading, "bit_errors"), 0, 0);
    assert_near(field(fading, "ber_low"), 0, 0);
    assert_between(field(fading, "ber_high"), rayleigh_ber(5e4, 1), 0.02);
    const json_t *steady = run_link("channel.profile=awgn channel.snr_db=20 link.frames=100");
    assert_relative(field(steady, "ber_high"), 3.689 / field(steady, "bits"), 1e-3);
}

TEST(a_run_inside_one_fade_claims_nothing) {
    const json_t *result = run_link("channel.fading=doppler channel.doppler_hz=1 channel.snr_db=5 link.frames=200");
    assert_near(field(result, "ber_low"), 0, 0);
    assert_near(field(result, "ber_high"), 0.5, 0);
}

TEST(a_target_is_not_met_by_one_burst) {
    const json_t *result = run_link("channel.taps=1 channel.snr_db=20 link.frames=1e5 link.target_errors=100");
    assert_near(field(result, "frame_errors"), 30, 0);
    assert_true(json_is_true(json_object_get(result, "complete")));
}

RUN_TESTS(CASE(covers_block_fading), CASE(covers_slow_doppler_fading), CASE(covers_runs_that_stop_at_a_target),
          CASE(covers_plain_noise), CASE(a_run_with_no_errors_has_an_upper_bound),
          CASE(a_run_inside_one_fade_claims_nothing), CASE(a_target_is_not_met_by_one_burst))
