/* What the receiver makes of the precoded pilots alone, and of the comb that sounds large arrays. */
#include "common/ofdm/training.h"
#include "tests/support/warnings.h"

#define PILOTS "receiver.precoders=pilots "
#define ARRAY                                                                                                          \
    "link.rx_antennas=2 link.frames=12 link.modulation=16qam ofdm.numerology=lte-3 channel.profile=epa "               \
    "channel.fading=doppler precoder.type=linear precoder.codebook=ideal precoder.groups=9 "

static double evm_of(const char *settings) {
    return field(run_link(settings), "evm_db");
}

/* One stream on a channel of a few taps, at an SNR where no fade is deep. */
#define BEAM CLOSED_LOOP "link.streams=1 link.frames=200 channel.snr_db=25 channel.taps=12 "

/* A pilot is as noisy as the data, so dividing by it doubles the noise. Fitting 4 weights to a group of 16 subcarriers
 * and 2 antennas leaves 4 / 32 of that extra noise, and the choice between the two estimates a little more. */
TEST(pilots_alone_cost_3_db_and_far_less_in_groups) {
    assert_near(evm_of(BEAM PILOTS) - evm_of(BEAM), 10 * log10(2), 0.2);
    assert_near(evm_of(BEAM PILOTS "precoder.groups=4") - evm_of(BEAM "precoder.groups=4"), 10 * log10(1 + 4.0 / 32),
                0.2);
}

TEST(without_noise_the_pilots_serve_every_scheme) {
    static const char *const schemes[] = {"",
                                          "precoder.groups=8 precoder.interpolation=geodesic",
                                          "precoder.type=thp",
                                          "link.streams=auto precoder.codebook=ideal",
                                          "precoder.codebook=802.11ac precoder.subcarrier_grouping=4",
                                          "precoder.codebook=nr-type1 precoder.groups=5",
                                          "precoder.codebook=differential feedback.plan=auto channel.fading=static",
                                          "link.space_time=alamouti precoder.criterion=frobenius",
                                          "link.self_cancellation=mirror",
                                          "link.users=3 precoder.groups=3",
                                          "link.users=2 link.multiuser=block-diagonal precoder.codebook=ideal",
                                          "link.users=2 link.multiuser=superposed link.streams=1 receiver.detector=ml",
                                          "link.code=ldpc link.adapt=rank"};
    for (int i = 0; i < 2 * FL_COUNT(schemes); i++) {
        const char *link =
            text(CLOSED_LOOP PILOTS "link.frames=4 link.modulation=16qam channel.snr_db=inf channel.cfo=0.2 "
                                    "precoder.codebook_size=8 receiver.csi=%s %s",
                 i % 2 ? "estimated" : "perfect", schemes[i / 2]);
        require(ber_of(link) == 0, "%s has errors", link);
    }
}

/* At 70 Hz the channel at the end of a frame differs from that at its pilots by -9 dB. */
TEST(the_effective_channel_follows_the_fading_through_the_frame) {
    const char *link =
        CLOSED_LOOP "link.streams=1 link.frames=60 ofdm.numerology=lte-1.4 channel.profile=eva channel.snr_db=20 "
                    "channel.fading=doppler channel.doppler_hz=70 precoder.groups=4 receiver.csi=estimated";
    assert_between(evm_of(text("%s " PILOTS, link)) - evm_of(link), 0, 3);
}

TEST(pilots_are_refused_or_named_where_they_cannot_serve) {
    fl_scenario scenario;
    assert_false(try_scenario(CLOSED_LOOP PILOTS "receiver.cfo_correction=whole-symbol", &scenario));
    assert_contains(error.message, "from the pilots");
    assert_contains(warnings_of(PILOTS), "receiver.precoders");
}

/* Every antenna has an equal share of the energy, and antennas that share a subcarrier are orthogonal over the symbols.
 */
TEST(the_sounding_keeps_any_number_of_antennas_apart_in_few_symbols) {
    for (int tx = 1; tx <= FL_MAX_TX_ANTENNAS; tx += tx < 17 ? 1 : tx < 32 ? 5 : 16) {
        const fl_layout l = fl_layout_of(scenario_of(text("link.tx_antennas=%d", tx)));
        const fl_matrices s = fl_matrices_create(&arena, tx, l.sounding_symbols, l.used);
        fl_sounding_fill(&l, s);
        assert_between(l.symbols - l.first_sounding, tx <= 8 ? tx : 1, tx <= 8 ? tx : tx <= 32 ? 4 : 8);
        for (int a = 0; a < tx; a++)
            for (int b = 0; b <= a; b++) {
                double overlap = 0;
                for (int k = 0; k < l.used; k++) {
                    fl_cf sum = 0;
                    for (int symbol = 0; symbol < s.columns; symbol++)
                        sum += fl_get(s, a, symbol, k) * conjf(fl_get(s, b, symbol, k));
                    overlap += (double)cabsf(sum);
                }
                assert_near(overlap, a == b ? (double)l.used / l.comb : 0, 1e-3);
            }
    }
}

/* A beam from a wrong estimate would lose the array's gain, which is 10 dB and more. */
TEST(large_arrays_are_steered_from_the_comb) {
    static const char *const arrays[] = {"link.tx_antennas=11 channel.cfo=0.3 channel.timing_offset_samples=33.3",
                                         "link.tx_antennas=32 channel.clock_offset_ppm=20", "link.tx_antennas=64"};
    for (int i = 0; i < FL_COUNT(arrays); i++) {
        const char *link = text(ARRAY "channel.snr_db=10 %s", arrays[i]);
        assert_between(evm_of(text("%s receiver.csi=estimated", link)) - evm_of(link), 0, 1);
    }
}

TEST(a_profile_too_long_for_the_comb_is_warned_of) {
    const char *link = "link.tx_antennas=32 receiver.csi=estimated channel.taps=6";
    assert_contains(warnings_of(link), "one subcarrier in 8");
    assert_null(strstr(warnings_of(text("%s ofdm.fft_size=256", link)), "one subcarrier in"));
}

RUN_TESTS(CASE(pilots_alone_cost_3_db_and_far_less_in_groups), CASE(without_noise_the_pilots_serve_every_scheme),
          CASE(the_effective_channel_follows_the_fading_through_the_frame),
          CASE(pilots_are_refused_or_named_where_they_cannot_serve),
          CASE(the_sounding_keeps_any_number_of_antennas_apart_in_few_symbols),
          CASE(large_arrays_are_steered_from_the_comb), CASE(a_profile_too_long_for_the_comb_is_warned_of))
