/* The receiver that finds everything from the samples, against the one that is told. */
#include "tests/support/support.h"

/* Estimating must beat perfect CSI at an SNR that is `loss` lower, and cannot beat it at the same. */
static void check_loss(const char *settings, double snr, double loss) {
    const double estimated = ber_of(text("%s receiver.csi=estimated channel.snr_db=%g", settings, snr));
    const double low = ber_of(text("%s channel.snr_db=%g", settings, snr)),
                 high = ber_of(text("%s channel.snr_db=%g", settings, snr - loss));
    require(low > 0 && estimated > low && estimated < high, "%s: %.3e is not between %.3e and %.3e", settings,
            estimated, low, high);
}

#define LINK CLOSED_LOOP "link.frames=600 ofdm.symbols_per_frame=14 "
#define LTE                                                                                                            \
    "link.tx_antennas=2 link.rx_antennas=2 link.modulation=16qam link.frames=40 ofdm.fft_size=1024 "                   \
    "ofdm.used_subcarriers=600 "                                                                                       \
    "ofdm.cp_length=72 ofdm.sample_rate_hz=15.36e6 channel.profile=eva channel.fading=doppler channel.doppler_hz=70 "

TEST(estimating_everything_at_an_offset_of_0_3_costs_under_1_db) {
    check_loss(LINK "channel.cfo=0.3", 6, 1);
    check_loss(LINK "channel.cfo=0.3", 14, 1);
}

TEST(offsets_are_found_nearly_to_a_whole_spacing) {
    check_loss(LINK "channel.cfo=-0.5", 10, 1);
    check_loss(LINK "channel.cfo=0.5 ofdm.used_subcarriers=52", 10, 1);
    check_loss(LINK "channel.cfo=0.9 receiver.detector=mmse", 10, 1);
}

TEST(realistic_clocks_and_an_unknown_start_are_held) {
    check_loss(
        LINK "ofdm.used_subcarriers=52 channel.cfo=0.3 channel.clock_offset_ppm=20 channel.timing_offset_samples=777.3",
        12, 1);
    check_loss(LTE "channel.cfo_hz=3000 channel.clock_offset_ppm=-20 channel.timing_offset_samples=1234.5", 22, 1.2);
    check_loss(LINK "ofdm.used_subcarriers=52 channel.clock_offset_ppm=-100 channel.phase_noise_hz=100 "
                    "channel.iq_gain_db=0.3 channel.iq_phase_deg=2 "
                    "channel.amplifier_backoff_db=10 channel.adc_bits=10",
               12, 1.2);
}

TEST(fading_is_followed_through_the_frame) {
    check_loss(LINK "channel.fading=doppler channel.doppler_hz=1000 channel.cfo=0.3", 12, 1);
}

TEST(hard_cases_stay_locked) {
    check_loss("link.frames=3000 channel.taps=1 channel.cfo=0.4", 12, 1);
    check_loss("link.frames=500 channel.profile=awgn channel.cfo=0.4", -3, 1.5);
    check_loss("link.frames=3000 ofdm.fft_size=16 channel.taps=2 channel.cfo=0.5", 8, 2);
    check_loss("link.frames=100 link.tx_antennas=8 link.rx_antennas=8 receiver.detector=mmse channel.cfo=0.2", 18, 1);
    check_loss(LINK "channel.taps=17", 12, 1.5);
}

TEST(without_noise_there_are_no_errors_from_the_first_frame) {
    for (int seed = 0; seed < 20; seed++)
        assert_near(ber_of(text(CLOSED_LOOP "link.frames=4 link.seed=%d link.modulation=256qam channel.snr_db=inf "
                                            "receiver.csi=estimated channel.cfo=%g "
                                            "channel.timing_offset_samples=%d ofdm.used_subcarriers=%d",
                                seed, 0.05 * seed - 0.5, 37 * seed, 64 - seed)),
                    0, 0);
}

TEST(correcting_the_common_phase_alone_leaves_the_floor) {
    const char *link = "link.frames=200 channel.profile=awgn channel.snr_db=40 channel.cfo=0.1 receiver.csi=estimated";
    assert_near(field(run_link(text("%s receiver.cfo_correction=common-phase", link)), "evm_db"), -14.7, 0.2);
    assert_between(field(run_link(link), "evm_db"), -40, -39);
}

RUN_TESTS(CASE(estimating_everything_at_an_offset_of_0_3_costs_under_1_db),
          CASE(offsets_are_found_nearly_to_a_whole_spacing), CASE(realistic_clocks_and_an_unknown_start_are_held),
          CASE(fading_is_followed_through_the_frame), CASE(hard_cases_stay_locked),
          CASE(without_noise_there_are_no_errors_from_the_first_frame),
          CASE(correcting_the_common_phase_alone_leaves_the_floor))
