/* The estimating receiver under fast fading, from its first frame, and under phase noise. */
#include "tests/support/warnings.h"

#define CODED "link.modulation=16qam link.code=ldpc receiver.csi=estimated receiver.detector=mmse "
#define EVA_300                                                                                                        \
    CODED "link.tx_antennas=2 link.rx_antennas=2 channel.profile=eva channel.fading=doppler channel.doppler_hz=300 "   \
          "channel.snr_db=30 "
#define LONG_FRAMES CODED "ofdm.used_subcarriers=52 ofdm.symbols_per_frame=200 "
#define PHASE_NOISE                                                                                                    \
    "link.modulation=64qam link.code=ldpc link.code_rate=3/4 link.frames=400 ofdm.used_subcarriers=52 "                \
    "channel.profile=awgn channel.snr_db=40 channel.phase_noise_hz=300 receiver.csi=estimated "

/* Perfect CSI loses none, and a straight line between two soundings loses half. */
TEST(lte_holds_eva_at_300_hz) {
    assert_between(field(run_link(EVA_300 "ofdm.numerology=lte-10 link.frames=60"), "per"), 0, 0.02);
    static const char *const others[] = {
        "link.seed=2 channel.cfo=0.4 channel.clock_offset_ppm=-40 channel.timing_offset_samples=55.5",
        "link.seed=3 link.tx_antennas=4 precoder.type=linear precoder.codebook=nr-type1 precoder.groups=4 "
        "ofdm.symbols_per_frame=12",
        "link.seed=4 link.users=2",
        "link.seed=5 link.tx_antennas=1 link.rx_antennas=1 link.modulation=qpsk",
        "link.seed=6 channel.doppler_hz=5 link.timeline=20:channel.doppler_hz=100,50:channel.doppler_hz=5",
    };
    for (int i = 0; i < FL_COUNT(others); i++)
        assert_between(field(run_link(text(EVA_300 "ofdm.numerology=lte-3 link.frames=80 %s", others[i])), "per"), 0,
                       0.04);
}

TEST(frames_that_are_left_out_are_counted_and_cost_no_goodput) {
    const char *link = EVA_300 "ofdm.numerology=lte-1.4 link.frames=40 link.modulation=qpsk";
    const json_t *fast = run_link(link), *perfect = run_link(text("%s receiver.csi=perfect", link));
    assert_between(field(fast, "frames_settling"), 1, 11);
    assert_near(field(fast, "frames") + field(fast, "frames_settling"), 40, 0);
    assert_relative(field(fast, "data_rate_bps"), field(perfect, "data_rate_bps"), 0.01);
    assert_near(field(perfect, "frames_settling"), 0, 0);
    assert_near(field(run_link(text("%s channel.doppler_hz=20", link)), "frames_settling"), 0, 0);
    assert_near(field(run_link(text("%s link.frames=1", link)), "frames"), 1, 0);
}

TEST(doppler_beyond_any_filter_is_warned_of_with_a_cure) {
    const char *link = EVA_300 "ofdm.numerology=lte-10", *words = "no filter can follow";
    assert_null(strstr(warnings_of(link), words));
    assert_contains(warnings_of(text("%s channel.doppler_hz=500", link)), "symbols_per_frame to 7 or fewer");
    assert_null(strstr(warnings_of(text("%s channel.doppler_hz=500 ofdm.symbols_per_frame=7", link)), words));
    assert_null(strstr(warnings_of(text("%s channel.doppler_hz=500 receiver.csi=perfect", link)), words));
    assert_contains(warnings_of(text("%s channel.doppler_spectrum=bell", link)), words);
    assert_contains(warnings_of(text("%s receiver.cfo_correction=whole-symbol", link)), "straight line");
}

/* Once settled this link loses no packets. */
TEST(long_frames_lose_nothing_at_the_start) {
    static const char *const faults[] = {
        "", "channel.cfo=0.3", "channel.clock_offset_ppm=40",
        "channel.cfo=-0.7 channel.clock_offset_ppm=-90 channel.timing_offset_samples=20.5"};
    for (int seed = 1; seed <= 8; seed++) {
        const json_t *result =
            run_link(text(LONG_FRAMES "channel.profile=awgn channel.snr_db=9 link.frames=12 link.seed=%d %s", seed,
                          faults[seed % FL_COUNT(faults)]));
        assert_near(field(result, "frames"), 12, 0);
        assert_near(field(result, "packet_errors"), 0, 0);
    }
}

/* Here no sounding resembles the last, and only the drift of the delay profile shows the clock's offset. */
TEST(long_frames_under_block_fading_cost_under_1_5_db_from_the_start) {
    const char *link =
        LONG_FRAMES "link.code=none link.frames=40 link.rx_antennas=2 channel.cfo=0.2 channel.clock_offset_ppm=30";
    assert_between(ber_of(text("%s channel.snr_db=14", link)),
                   ber_of(text("%s channel.snr_db=14 receiver.csi=perfect", link)),
                   ber_of(text("%s channel.snr_db=12.5 receiver.csi=perfect", link)));
}

/* Perfect CSI loses none, and decisions alone slip. */
TEST(tracking_pilots_follow_phase_noise) {
    assert_between(field(run_link(PHASE_NOISE "ofdm.tracking_pilots=4"), "per"), 0, 0.005);
    assert_between(field(run_link(PHASE_NOISE), "per"), 0.02, 1);
    assert_between(
        field(run_link(PHASE_NOISE "ofdm.tracking_pilots=4 link.frames=100 link.tx_antennas=2 link.rx_antennas=2 "
                                   "link.space_time=alamouti link.modulation=16qam channel.profile=tgn-b "
                                   "channel.fading=doppler channel.cfo=0.2"),
              "per"),
        0, 0.01);
}

TEST(tracking_pilots_take_their_subcarriers_under_every_scheme) {
    static const char *const schemes[] = {"precoder.type=none",
                                          "precoder.groups=4 precoder.interpolation=geodesic",
                                          "precoder.type=thp link.modulation=16qam",
                                          "link.streams=auto precoder.codebook=ideal",
                                          "link.space_time=alamouti precoder.criterion=frobenius",
                                          "link.users=3",
                                          "link.users=2 link.multiuser=block-diagonal precoder.codebook=ideal",
                                          "link.users=2 link.multiuser=superposed link.streams=1 receiver.detector=ml",
                                          "link.code=conv receiver.detector=mmse",
                                          "receiver.precoders=pilots"};
    for (int i = 0; i < 2 * FL_COUNT(schemes); i++) {
        const char *link =
            text(CLOSED_LOOP "link.frames=4 channel.snr_db=90 precoder.codebook_size=8 receiver.csi=%s %s",
                 i % 2 ? "estimated" : "perfect", schemes[i / 2]);
        const json_t *with = run_link(text("%s ofdm.tracking_pilots=8", link));
        require(field(with, "bit_errors") == 0, "%s has errors", link);
        assert_relative(field(with, "bits"), field(run_link(link), "bits") * 56 / 64, 0.01);
    }
}

TEST(tracking_pilots_are_refused_where_they_do_not_fit) {
    static const char *const others[] = {"ofdm.used_subcarriers=6", "link.waveform=sc-fde",
                                         "link.self_cancellation=adjacent", "precoder.type=block",
                                         "receiver.cfo_correction=whole-symbol"};
    fl_scenario scenario;
    for (int i = 0; i < FL_COUNT(others); i++) {
        assert_false(try_scenario(text("ofdm.tracking_pilots=4 %s", others[i]), &scenario));
        assert_contains(error.message, "ofdm.tracking_pilots = 4");
    }
}

RUN_TESTS(CASE(lte_holds_eva_at_300_hz), CASE(frames_that_are_left_out_are_counted_and_cost_no_goodput),
          CASE(doppler_beyond_any_filter_is_warned_of_with_a_cure), CASE(long_frames_lose_nothing_at_the_start),
          CASE(long_frames_under_block_fading_cost_under_1_5_db_from_the_start),
          CASE(tracking_pilots_follow_phase_noise), CASE(tracking_pilots_take_their_subcarriers_under_every_scheme),
          CASE(tracking_pilots_are_refused_where_they_do_not_fit))
