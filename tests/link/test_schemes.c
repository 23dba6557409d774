/* Every scheme with perfect and estimated CSI, in one process and through the daemons. */
#include <signal.h>

#include "tests/support/testbed.h"

#define WHOLE                                                                                                          \
    "link.tx_antennas=2 link.rx_antennas=4 precoder.type=none receiver.cfo_correction=whole-symbol "                   \
    "channel.pair_cfo=0.1,0,-0.1,0.05,0.2,0.1,0,0.1 "
#define BLOCKS "precoder.type=none receiver.detector=mmse ofdm.fft_size=32 ofdm.cp_length=2 "

static const char *const schemes[] = {
    "precoder.groups=7 precoder.interpolation=choi-heath ofdm.used_subcarriers=52",
    "precoder.groups=8 precoder.interpolation=geodesic precoder.codebook=ideal",
    "precoder.groups=8 precoder.interpolation=projection link.streams=auto precoder.codebook_size=16",
    "precoder.groups=8 precoder.interpolation=conditional link.streams=auto precoder.codebook=ideal "
    "receiver.detector=mmse",
    "link.streams=auto link.tx_antennas=2 link.bits_per_subcarrier=8 precoder.codebook_size=16 receiver.detector=ml",
    "precoder.type=thp precoder.criterion=msv link.modulation=16qam",
    "precoder.type=thp precoder.codebook=ideal link.rx_antennas=4",
    "precoder.type=thp precoder.groups=8 precoder.interpolation=choi-heath",
    "precoder.adaptation=scaled channel.correlation=medium precoder.type=thp",
    "link.space_time=alamouti precoder.criterion=frobenius link.rx_antennas=1 link.modulation=16qam",
    "link.space_time=ostbc-3 precoder.codebook=ideal link.modulation=64qam",
    "link.space_time=ostbc-4 precoder.type=none link.modulation=64qam channel.fading=doppler channel.doppler_hz=20",
    "link.rx_antennas=4 precoder.type=none receiver.detector=ml link.modulation=16qam",
    "link.users=2 link.multiuser=superposed receiver.detector=ml",
    "link.users=2 link.multiuser=superposed link.space_time=alamouti precoder.criterion=ber",
    "link.users=3 link.multiuser=block-diagonal link.rx_antennas=1 precoder.codebook=ideal",
    "link.users=3 precoder.type=thp precoder.groups=5 channel.user_cfo=0.2,-0.6,0",
    "link.users=8 link.streams=auto precoder.codebook=ideal",
    WHOLE,
    WHOLE "receiver.detector=mmse ofdm.used_subcarriers=52 channel.timing_offset_samples=100",
    WHOLE "precoder.type=thp precoder.codebook_size=8 channel.pair_cfo=0.1,0.1,-0.1,-0.1,0.2,0.2,0,0",
    WHOLE "precoder.type=block link.space_time=alamouti link.modulation=16qam",
    "precoder.type=ramp precoder.codebook_size=10 receiver.cfo_correction=common-phase link.rx_antennas=4 "
    "link.streams=2",
    "link.self_cancellation=adjacent link.modulation=16qam",
    "link.self_cancellation=mirror link.cancellation_mapping=conjugate receiver.detector=ml precoder.type=none "
    "link.modulation=16qam",
    "link.self_cancellation=half-mirror link.space_time=alamouti link.space_time_axis=frequency precoder.type=none "
    "link.modulation=64qam",
    "link.space_time=alamouti link.space_time_axis=frequency receiver.combiner=orthogonal precoder.type=none "
    "link.modulation=16qam",
    BLOCKS "link.waveform=short-cp channel.taps=20",
    BLOCKS "link.waveform=short-cp block.receiver=feedback link.tx_antennas=1 link.rx_antennas=1 "
           "channel.timing_offset_samples=55",
    BLOCKS "link.waveform=sc-fde ofdm.cp_length=8",
    BLOCKS "link.waveform=zero-padded ofdm.cp_length=8 link.tx_antennas=2",
};

static const char *scheme(int i, const char *more) {
    return text(CLOSED_LOOP "ofdm.symbols_per_frame=4 link.frames=40 channel.cfo=0.3 %s %s", schemes[i], more);
}

TEST(without_noise_there_are_no_errors) {
    for (int i = 0; i < 2 * FL_COUNT(schemes); i++) {
        const char *settings =
            scheme(i / 2, i % 2 ? "channel.snr_db=inf receiver.csi=estimated" : "channel.snr_db=inf");
        require(ber_of(settings) == 0, "errors in %s", settings);
    }
}

TEST(estimating_costs_under_2_db) {
    NEEDS_FULL_SPEED();
    for (int i = 0; i < FL_COUNT(schemes); i++) {
        const double estimated = ber_of(scheme(i, "link.frames=150 channel.snr_db=9 receiver.csi=estimated"));
        const double told = ber_of(scheme(i, "link.frames=150 channel.snr_db=7"));
        require(estimated < told, "%.3e against %.3e in %s", estimated, told, schemes[i]);
    }
}

TEST(the_daemons_give_the_same_counts) {
    for (int i = 0; i < FL_COUNT(schemes); i++)
        assert_tcp_equals_one_process(
            scheme(i, text("channel.snr_db=8 feedback.loss=0.1 receiver.csi=%s", i % 2 ? "perfect" : "estimated")));
    assert_tcp_equals_one_process(
        CLOSED_LOOP
        "link.users=3 link.frames=unlimited link.target_errors=200 channel.user_snr_db=5,14,11 feedback.delay_ms=0.5");
}

TEST(space_time_codes_have_full_diversity_at_their_rate) {
    NEEDS_FULL_SPEED();
    for (int tx = 2; tx <= 4; tx++) {
        const double rate = tx == 2 ? 1 : 0.75;
        const json_t *r = run_link(text("link.tx_antennas=%d link.rx_antennas=2 link.space_time=%s "
                                        "ofdm.symbols_per_frame=4 link.frames=4000 channel.snr_db=3",
                                        tx, tx == 2 ? "alamouti" : text("ostbc-%d", tx)));
        assert_relative(field(r, "ber"), rayleigh_ber(fl_from_db(3) / (2 * rate * tx), 2 * tx), 0.04);
        assert_near(field(r, "bits"), 4000 * 4 * 64 * 2 * rate, 0);
        assert_near(field(r, "ebn0_db"), 3 - 10 * log10(2 * rate), 1e-9);
    }
}

TEST(each_user_has_its_own_channel_and_result) {
    const json_t *r = run_link("link.users=3 channel.user_snr_db=5,10,15 link.frames=6000 ofdm.symbols_per_frame=2");
    double errors = 0;
    for (int u = 0; u < 3; u++) {
        const json_t *user = json_array_get(json_object_get(r, "users"), u);
        assert_near(field(user, "snr_db"), 5 + 5 * u, 0);
        assert_near(field(user, "bits"), 6000 * 2 * 2 * (u == 2 ? 22 : 21), 0);
        assert_relative(field(user, "ber"), rayleigh_ber(fl_from_db(5 + 5 * u) / 2, 1), 0.08);
        errors += field(user, "bit_errors");
    }
    assert_true(field(r, "bit_errors") == errors && field(r, "bits") == 6000 * 2 * 2 * 64 &&
                field(r, "frames") == 6000);
    assert_true(json_is_null(json_object_get(r, "snr_db")));
}

/* Nulling two other users leaves each one two of the four antennas' dimensions, and a third of the power. */
TEST(block_diagonalisation_from_exact_reports_has_its_closed_form) {
    NEEDS_FULL_SPEED();
    assert_relative(ber_of("link.tx_antennas=4 link.users=3 link.multiuser=block-diagonal precoder.type=linear "
                           "precoder.codebook=ideal "
                           "link.frames=1500 ofdm.symbols_per_frame=2 channel.snr_db=10"),
                    rayleigh_ber(10.0 / 3 / 2, 2), 0.04);
}

TEST(one_user_leaving_does_not_stall_the_rest) {
    const char *settings = CLOSED_LOOP "link.users=3 link.frames=1500 channel.snr_db=8";
    const testbed bed = testbed_of(settings);
    process *transmitter = start_daemon(&bed, TX, ""), *channel = start_daemon(&bed, CHANNEL, ""), *users[3];
    for (int u = 0; u < 3; u++) {
        users[u] = start_daemon(&bed, RX, text("--user %d --http off", u));
        await_log(users[u], "joined the transmitter");
        await_log(users[u], "joined the channel");
        if (u == 0)
            fl_child_signal(&users[0]->child, SIGSTOP); /* so that the run cannot end before it has left */
    }
    fl_child_signal(&users[0]->child, SIGKILL);
    fl_child_signal(&users[2]->child, SIGTERM);
    const json_t *stayed = parse_json(finish(users[1], 60)->out),
                 *undisturbed = json_array_get(json_object_get(run_link(settings), "users"), 1);
    assert_near(field(stayed, "frames"), 1500, 0);
    assert_near(field(stayed, "bit_errors"), field(undisturbed, "bit_errors"),
                2); /* the others' subcarriers change its rounding */
    assert_status(finish(transmitter, 10), 0);
    assert_contains(finish(channel, 10)->log, "user 0 has left");
}

RUN_TESTS(CASE(without_noise_there_are_no_errors), CASE(estimating_costs_under_2_db),
          CASE(the_daemons_give_the_same_counts), CASE(space_time_codes_have_full_diversity_at_their_rate),
          CASE(each_user_has_its_own_channel_and_result),
          CASE(block_diagonalisation_from_exact_reports_has_its_closed_form),
          CASE(one_user_leaving_does_not_stall_the_rest))
