/* The whole link with perfect CSI, against closed forms. */
#include "tests/support/support.h"

/* The closed form must lie within twice the run's own 95 % interval, and that must be narrow enough to mean something.
 */
static void check_ber(const char *settings, double expected) {
    const json_t *result = run_link(text("link.frames=3000 ofdm.symbols_per_frame=2 %s", settings));
    const double ber = field(result, "ber"), width = field(result, "ber_high") - field(result, "ber_low");
    require(fabs(ber - expected) < width && width < 0.2 * ber, "%s: %.4e within %.1e, expected %.4e", settings, ber,
            width, expected);
}

/* Exact for Gray-coded square QAM (Cho and Yoon 2002). */
static double qam_ber(int bits, double snr) {
    const int levels = 1 << bits / 2;
    double sum = 0;
    for (int k = 0; k < bits / 2; k++)
        for (int i = 0; i < levels - (levels >> (k + 1)); i++)
            sum += ((i << k) / levels % 2 ? -1 : 1) * ((1 << k) - floor((double)(i << k) / levels + 0.5)) *
                   gaussian_tail((2 * i + 1) * sqrt(3 * snr / (levels * levels - 1)));
    return 4 * sum / (levels * bits);
}

TEST(every_modulation_meets_its_formula_in_noise) {
    check_ber("channel.profile=awgn link.modulation=bpsk channel.snr_db=3", gaussian_tail(sqrt(2 * fl_from_db(3))));
    for (int bits = 2; bits <= 8; bits += 2)
        check_ber(text("channel.profile=awgn link.modulation=%dqam channel.snr_db=%d", 1 << bits, 3 * bits - 2),
                  qam_ber(bits, fl_from_db(3 * bits - 2)));
}

TEST(the_snr_is_that_of_a_used_subcarrier_for_any_numerology) {
    static const char *const numerologies[] = {
        "ofdm.fft_size=16 ofdm.cp_length=40", "ofdm.used_subcarriers=52 ofdm.cp_length=0",
        "ofdm.fft_size=100 ofdm.used_subcarriers=37", "ofdm.fft_size=4096 ofdm.used_subcarriers=3300 link.frames=40"};
    for (int i = 0; i < FL_COUNT(numerologies); i++)
        check_ber(text("channel.profile=awgn channel.snr_db=5 channel.cfo=-0.4 %s", numerologies[i]),
                  qam_ber(2, fl_from_db(5)));
    const json_t *result = run_link("channel.profile=awgn channel.snr_db=13 link.tx_antennas=2 link.rx_antennas=2 "
                                    "link.modulation=16qam link.frames=100");
    assert_near(field(result, "evm_db"), -13, 0.05);
    assert_near(field(result, "ebn0_db"), 13 - 10 * log10(8), 1e-9);
}

TEST(zero_forcing_has_its_diversity_for_any_antenna_counts) {
    static const int shapes[][3] = {{1, 3, 1}, {1, 8, 1}, {2, 4, 2}, {3, 3, 3}, {5, 4, 3}, {4, 7, 4}, {8, 8, 8}};
    for (int i = 0; i < FL_COUNT(shapes); i++) {
        const int rx = shapes[i][1], streams = shapes[i][2], branches = rx - streams + 1;
        const double snr = 6.0 * streams / branches;
        check_ber(text("link.tx_antennas=%d link.rx_antennas=%d link.streams=%d channel.snr_db=%g", shapes[i][0], rx,
                       streams, 10 * log10(snr)),
                  rayleigh_ber(snr / streams / 2, branches));
    }
}

TEST(ideal_beamforming_equals_combining) {
    check_ber("link.tx_antennas=8 precoder.type=linear precoder.codebook=ideal channel.snr_db=-3",
              rayleigh_ber(fl_from_db(-3) / 2, 8));
}

TEST(fractional_and_moving_paths_keep_the_rayleigh_rate) {
    check_ber("channel.profile=tgn-c channel.snr_db=8 link.frames=8000", rayleigh_ber(fl_from_db(8) / 2, 1));
    check_ber("channel.fading=doppler channel.doppler_hz=3000 channel.snr_db=8 link.frames=8000",
              rayleigh_ber(fl_from_db(8) / 2, 1));
}

static double evm_without_noise(const char *settings) {
    return field(
        run_link(text("channel.snr_db=inf link.frames=100 link.tx_antennas=2 link.rx_antennas=4 %s", settings)),
        "evm_db");
}

/* With no noise, whatever the receiver was told wrongly is left in the error vector. */
TEST(perfect_csi_is_the_response_of_the_taps_applied) {
    assert_between(evm_without_noise("channel.cfo=0.37 channel.timing_offset_samples=333"), -200, -110);
    assert_between(
        evm_without_noise("ofdm.fft_size=128 ofdm.cp_length=80 channel.profile=eva channel.timing_offset_samples=0.3"),
        -200, -110);
    /* What is left under Doppler is its interference between carriers, (pi fd T)^2 / 6. */
    assert_near(evm_without_noise("channel.fading=doppler channel.doppler_hz=100"),
                10 * log10(pow(M_PI * 100 * 64 / 20e6, 2) / 6), 1);
    assert_between(
        evm_without_noise("ofdm.used_subcarriers=52 ofdm.cp_length=40 channel.clock_offset_ppm=20 channel.cfo=0.2"),
        -75, -58);
    assert_between(evm_without_noise("channel.pair_cfo=0.001,0,0,-0.001,0,0.001,0,0"), -66, -55);
    assert_between(evm_without_noise("channel.phase_noise_hz=10"), -48, -43);
}

/* The share of power that leaves its subcarrier is 1 - sinc^2 for an offset, and pi beta T / 3 for phase noise. */
TEST(interference_between_carriers_has_its_textbook_power) {
    const char *wire = "channel.profile=awgn channel.snr_db=inf link.frames=300";
    const double kept = pow(sin(M_PI * 0.1) / (64 * sin(M_PI * 0.1 / 64)), 2);
    assert_near(field(run_link(text("%s channel.cfo=0.1 receiver.cfo_correction=common-phase", wire)), "evm_db"),
                10 * log10(1 / kept - 1), 0.1);
    assert_near(field(run_link(text("%s channel.phase_noise_hz=300", wire)), "evm_db"),
                10 * log10(M_PI * 300 * 64 / 20e6 / 3), 0.25);
}

/* OFDM's samples are Gaussian, so a limiter's gain a and output power P have closed forms (Rowe 1982). A receiver that
 * is told the gain is left with P / a^2 - 1. */
TEST(perfect_csi_includes_the_gain_of_what_clips) {
    const char *wire = "channel.profile=awgn channel.snr_db=inf link.frames=50 ofdm.fft_size=256";
    const double amplifier = 1 - exp(-1) + sqrt(M_PI) / 2 * erfc(1), converter = erf(M_SQRT1_2);
    assert_near(
        field(run_link(text("%s channel.amplifier_backoff_db=0 channel.amplifier_smoothness=100", wire)), "evm_db"),
        10 * log10((1 - exp(-1)) / (amplifier * amplifier) - 1), 0.1);
    assert_near(field(run_link(text("%s channel.adc_clip_db=0", wire)), "evm_db"),
                10 * log10((1 - sqrt(2 / M_PI) * exp(-0.5)) / (converter * converter) - 1), 0.1);
}

TEST(a_short_prefix_really_interferes) {
    const char *link = "channel.snr_db=inf link.frames=200 link.modulation=64qam channel.taps=9";
    assert_near(ber_of(text("%s ofdm.cp_length=8", link)), 0, 0);
    assert_between(ber_of(text("%s ofdm.cp_length=7", link)), 1e-3, ber_of(text("%s ofdm.cp_length=2", link)) / 2);
}

TEST(a_channel_of_rank_one_gives_errors_but_no_crash) {
    const char *link = CLOSED_LOOP "link.frames=20 channel.correlation=bessel channel.angle_spread_deg=0";
    assert_between(ber_of(text("%s precoder.codebook=ideal", link)), 0.1, 0.6);
    assert_between(ber_of(text("%s receiver.detector=mmse receiver.csi=estimated", link)), 0.02, 0.6);
}

RUN_TESTS(CASE(every_modulation_meets_its_formula_in_noise),
          CASE(the_snr_is_that_of_a_used_subcarrier_for_any_numerology),
          CASE(zero_forcing_has_its_diversity_for_any_antenna_counts), CASE(ideal_beamforming_equals_combining),
          CASE(fractional_and_moving_paths_keep_the_rayleigh_rate),
          CASE(perfect_csi_is_the_response_of_the_taps_applied),
          CASE(interference_between_carriers_has_its_textbook_power), CASE(perfect_csi_includes_the_gain_of_what_clips),
          CASE(a_short_prefix_really_interferes), CASE(a_channel_of_rank_one_gives_errors_but_no_crash))
