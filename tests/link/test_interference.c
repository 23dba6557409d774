/* The remedies for interference between carriers and between blocks, against a separate numerical model. */
#include "tests/support/support.h"

TEST(self_cancellation_has_its_signal_to_interference_ratios) {
    static const double offsets[] = {0.05, 0.1, 0.2};
    static const struct {
        const char *pairs, *mapping;
        double db[3];
    } rows[] = {{"none", "conversion", {20.8, 14.7, 8.5}},       {"adjacent", "conversion", {38.5, 32.3, 25.5}},
                {"adjacent", "conjugate", {23.2, 17.1, 10.9}},   {"mirror", "conversion", {49.1, 37.0, 24.7}},
                {"mirror", "conjugate", {48.7, 36.6, 24.3}},     {"half-mirror", "conversion", {49.1, 37.0, 24.7}},
                {"half-mirror", "conjugate", {48.7, 36.6, 24.3}}};
    for (int i = 0; i < 3 * FL_COUNT(rows); i++) {
        const json_t *r = run_link(text("channel.profile=awgn channel.snr_db=inf link.frames=100 "
                                        "receiver.cfo_correction=common-phase channel.cfo=%g "
                                        "link.self_cancellation=%s link.cancellation_mapping=%s",
                                        offsets[i % 3], rows[i / 3].pairs, rows[i / 3].mapping));
        assert_near(-field(r, "evm_db"), rows[i / 3].db[i % 3], 0.3);
    }
}

/* The repeat doubles the energy of a bit, and so buys nothing in plain noise. */
TEST(self_cancellation_halves_the_rate_and_counts_its_energy) {
    const json_t *r = run_link("channel.profile=awgn channel.snr_db=4 link.frames=500 link.self_cancellation=mirror");
    assert_near(field(r, "bits"), 500 * 14 * 64, 0);
    assert_near(field(r, "ebn0_db"), 4, 1e-9);
    assert_relative(field(r, "ber"), gaussian_tail(sqrt(2 * fl_from_db(4))), 0.05);
}

static double combined_evm(const char *combiner, const char *channel) {
    return field(run_link(text("link.tx_antennas=2 link.rx_antennas=2 link.space_time=alamouti link.frames=100 "
                               "channel.snr_db=inf receiver.combiner=%s %s",
                               combiner, channel)),
                 "evm_db");
}

/* A long prefix sets the slots far apart, so that the channel moves much between them and little within a symbol. */
TEST(only_the_orthogonal_combiner_leaves_no_cross_talk) {
    static const char *const linear[] = {"conventional", "maximum-diversity"};
    const char *fast =
        "ofdm.fft_size=16 ofdm.cp_length=1600 ofdm.symbols_per_frame=2 channel.fading=doppler channel.doppler_hz=600";
    const double within_symbol = 10 * log10(pow(M_PI * 600 * 16 / 20e6, 2) / 6);
    assert_between(combined_evm("orthogonal", fast), within_symbol - 5, within_symbol + 3);
    assert_between(combined_evm("orthogonal", "link.space_time_axis=frequency"), -200, -110);
    for (int i = 0; i < FL_COUNT(linear); i++) {
        assert_between(combined_evm(linear[i], fast), -30, -10);
        assert_between(combined_evm(linear[i], "link.space_time_axis=frequency"), -30, -10);
        assert_between(combined_evm(linear[i], "channel.fading=block"), -200, -110);
    }
}

TEST(no_combiner_beats_maximum_likelihood) {
    static const char *const linear[] = {"conventional", "maximum-diversity", "orthogonal"};
    const char *link = "link.tx_antennas=2 link.space_time=alamouti link.space_time_axis=frequency channel.taps=12 "
                       "link.modulation=16qam link.frames=200";
    const double ml = ber_of(link);
    for (int i = 0; i < FL_COUNT(linear); i++)
        assert_true(ber_of(text("%s receiver.combiner=%s", link, linear[i])) > 1.1 * ml);
}

TEST(the_error_rate_falls_with_the_size_of_the_ramp_codebook) {
    const char *link = "link.frames=2000 ofdm.symbols_per_frame=4 channel.snr_db=30 channel.cfo=0.3 "
                       "receiver.cfo_correction=common-phase precoder.type=ramp";
    double ber = 1;
    for (int size = 1; size <= 256; size *= 4) {
        const double larger = ber_of(text("%s precoder.codebook_size=%d", link, size));
        assert_true(larger < ber || size == 256); /* by then the rest of the offset is lost in the noise */
        ber = larger;
    }
    assert_relative(ber, rayleigh_ber(500, 1), 0.15);
}

TEST(blocks_hold_the_theorems_counts_with_no_errors) {
    static const int cases[][6] = {/* tx, rx, length, order, prefix, symbols */
                                   {1, 1, 64, 16, 16, 64}, {1, 1, 64, 16, 12, 62}, {1, 1, 64, 16, 8, 60},
                                   {1, 1, 64, 16, 0, 56},  {2, 1, 32, 19, 2, 31},  {4, 2, 32, 19, 2, 62},
                                   {4, 4, 32, 12, 6, 116}, {1, 2, 64, 16, 0, 64},  {4, 1, 64, 16, 4, 64},
                                   {3, 4, 16, 12, 0, 38}};
    for (int i = 0; i < FL_COUNT(cases); i++) {
        const int *c = cases[i];
        const json_t *r = run_link(text("link.waveform=short-cp link.frames=30 ofdm.symbols_per_frame=4 "
                                        "channel.snr_db=inf link.tx_antennas=%d link.rx_antennas=%d "
                                        "ofdm.fft_size=%d channel.taps=%d ofdm.cp_length=%d",
                                        c[0], c[1], c[2], c[3] + 1, c[4]));
        assert_near(field(r, "bits"), 30 * 4 * 2 * c[5], 0);
        assert_near(field(r, "bit_errors"), 0, 0);
        assert_between(field(r, "evm_db"), -200, -50);
    }
}

#define BLOCKS "link.waveform=short-cp link.frames=300 ofdm.symbols_per_frame=4 channel.taps=17 "

TEST(more_symbols_than_the_theorem_allows_leave_a_floor) {
    static const char *const cases[] = {"ofdm.cp_length=8 block.symbols=62", "ofdm.cp_length=12 block.symbols=64",
                                        "ofdm.cp_length=0 block.symbols=57"};
    for (int i = 0; i < FL_COUNT(cases); i++)
        assert_between(ber_of(text(BLOCKS "channel.snr_db=inf %s", cases[i])), 5e-5, 0.1);
}

TEST(mmse_and_then_the_neighbours_each_help) {
    const double mmse = ber_of(BLOCKS "ofdm.cp_length=0 receiver.detector=mmse link.frames=1000");
    assert_relative(ber_of(BLOCKS "ofdm.cp_length=0 link.frames=1000"), 7.0e-2, 0.2);
    assert_relative(mmse, 1.1e-3, 0.2);
    assert_true(ber_of(BLOCKS "ofdm.cp_length=0 receiver.detector=mmse block.receiver=feedback") < mmse / 10);
}

TEST(the_baselines_relate_as_the_paper_says) {
    const double full_prefix = ber_of(BLOCKS "link.waveform=sc-fde");
    assert_near(ber_of(BLOCKS "ofdm.cp_length=16"), full_prefix, 0);
    assert_true(ber_of(BLOCKS "link.waveform=zero-padded") < full_prefix / 10);
    const json_t *r = run_link("link.waveform=sc-fde channel.profile=awgn channel.snr_db=7 link.frames=300");
    assert_relative(field(r, "ber"), gaussian_tail(sqrt(2 * fl_from_db(field(r, "ebn0_db")))), 0.05);
}

TEST(blocks_are_estimated_on_a_fractional_moving_channel) {
    const char *link = BLOCKS "link.frames=100 channel.profile=epa receiver.detector=mmse ofdm.cp_length=8 "
                              "channel.fading=doppler channel.doppler_hz=1000";
    assert_true(ber_of(text("%s receiver.csi=estimated channel.snr_db=14", link)) <
                ber_of(text("%s channel.snr_db=12", link)));
}

/* The estimating front end moves its window within the room that a long prefix leaves. */
TEST(blocks_are_estimated_behind_a_prefix_with_room_to_spare) {
    static const char *const waveforms[] = {"sc-fde", "short-cp", "zero-padded"};
    static const char *const channels[] = {
        "channel.profile=awgn", "channel.taps=6", "channel.taps=3 ofdm.cp_length=30",
        "channel.taps=2 link.tx_antennas=2 ofdm.fft_size=32 channel.timing_offset_samples=7"};
    for (int i = 0; i < FL_COUNT(waveforms) * FL_COUNT(channels); i++) {
        const char *link = text("link.waveform=%s %s link.rx_antennas=2 receiver.detector=mmse link.frames=60",
                                waveforms[i % FL_COUNT(waveforms)], channels[i / FL_COUNT(waveforms)]);
        const double told = field(run_link(text("%s channel.snr_db=27", link)), "evm_db"),
                     found = field(run_link(text("%s channel.snr_db=30 receiver.csi=estimated", link)), "evm_db");
        require(found < told, "%s: estimating costs over 3 dB: an EVM of %.1f against %.1f dB", link, found, told);
    }
}

RUN_TESTS(CASE(blocks_are_estimated_behind_a_prefix_with_room_to_spare),
          CASE(self_cancellation_has_its_signal_to_interference_ratios),
          CASE(self_cancellation_halves_the_rate_and_counts_its_energy),
          CASE(only_the_orthogonal_combiner_leaves_no_cross_talk), CASE(no_combiner_beats_maximum_likelihood),
          CASE(the_error_rate_falls_with_the_size_of_the_ramp_codebook),
          CASE(blocks_hold_the_theorems_counts_with_no_errors),
          CASE(more_symbols_than_the_theorem_allows_leave_a_floor), CASE(mmse_and_then_the_neighbours_each_help),
          CASE(the_baselines_relate_as_the_paper_says), CASE(blocks_are_estimated_on_a_fractional_moving_channel))
