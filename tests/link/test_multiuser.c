/* Users who share subcarriers: regularised zero forcing, and link adaptation for each. */
#include "common/reports/downlink.h"
#include "tests/support/algebra.h"
#include "tests/support/testbed.h"

#define SHARED "precoder.type=linear precoder.codebook=ideal ofdm.fft_size=16 channel.taps=4 "
#define FOUR SHARED "link.users=4 link.streams=1 "
#define ADAPTIVE "ofdm.fft_size=32 link.code=ldpc link.adapt=mcs receiver.detector=mmse link.multiuser=rzf "

/* Gives a user the report for a random channel, and copies its directions, times `gain`, into `g`. */
static void report_at_random(fl_downlink *d, const fl_scenario *s, int user, fl_mode mode, double gain, matrix *g) {
    fl_scenario at_rank = *s;
    at_rank.link.streams = mode.rank;
    fl_precoding *chooser = fl_precoding_create(&arena, &at_rank, user, true, &error);
    assert_ok(chooser);
    uint8_t *report = FL_NEW(&arena, uint8_t, chooser->report_bits / 8);
    fl_precoding_choose(chooser, random_matrices(2, 7, 16, (uint64_t)user), 0.1F, report);
    fl_downlink_use(d, user, mode, report);
    for (int stream = 0; stream < mode.rank; stream++, g->columns++)
        for (int t = 0; t < 7; t++)
            g->at[t][g->columns] = gain * fl_get(fl_downlink_at(d, user, mode.rank)->anchors, t, stream, 0);
}

/* (G G^H + K I)^-1 G is the other form of G (G^H G + K I)^-1. */
TEST(the_precoders_are_the_textbook_ones_for_users_of_any_rank_and_snr) {
    static const fl_mode modes[] = {{2, 3, 11}, {1, 0, 6}, {2, 9, 21}};
    static const double snrs_db[] = {10, 0, 30};
    const fl_scenario *s = scenario_of(
        SHARED "link.tx_antennas=7 link.rx_antennas=2 link.users=3 link.multiuser=rzf link.code=conv link.adapt=rank");
    fl_downlink *d = fl_downlink_create(&arena, s, FL_AT_TRANSMITTER, &error);
    assert_ok(d);
    matrix g = {.rows = 7};
    for (int u = 0; u < 3; u++)
        report_at_random(d, s, u, modes[u], pow(10, snrs_db[u] / 20), &g);
    fl_downlink_update(d);
    const matrix w = product(inverse(plus_identity(product(g, adjoint(g)), 5)), g), powers = product(adjoint(w), w);
    for (int u = 0, column = 0; u < 3; u++)
        for (int stream = 0; stream < 2; stream++) {
            const bool sent = stream < modes[u].rank;
            for (int t = 0; t < 7; t++) {
                const fl_cd expected =
                    sent ? w.at[t][column] / sqrt(creal(powers.at[column][column]) * 3 * modes[u].rank) : 0;
                assert_near(cabs(fl_get(d->precoders, t, 2 * u + stream, 0) - expected), 0, 1e-5);
            }
            column += sent;
        }
}

/* Zero forcing from M antennas to K users leaves each M - K + 1 Rayleigh branches, and a K-th of the power. */
TEST(at_high_snr_it_is_zero_forcing) {
    const json_t *r = run_link(
                     FOUR
                     "link.tx_antennas=5 link.multiuser=rzf channel.snr_db=25 link.frames=1500 link.modulation=bpsk"),
                 *large = run_link(FOUR "link.tx_antennas=32 link.multiuser=rzf channel.snr_db=20 link.frames=50");
    assert_between(field(r, "ber"), 0, 1.5 * rayleigh_ber(fl_from_db(25) / 4, 2));
    assert_near(field(large, "evm_db"), -10 * log10(100.0 / 4 * (32 - 4)), 0.1);
    assert_near(field(large, "feedback_bits_per_report"), 16 * 32 * 64 + 5, 0);
}

TEST(at_low_snr_it_beats_block_diagonalisation) {
    const char *link = FOUR "link.tx_antennas=4 channel.snr_db=8 link.frames=200";
    const json_t *nulled = run_link(text("%s link.multiuser=block-diagonal", link));
    assert_between(rayleigh_ber(fl_from_db(8) / 8, 1), field(nulled, "ber_low") - 0.004,
                   field(nulled, "ber_high") + 0.004);
    assert_between(ber_of(text("%s link.multiuser=rzf", link)), 0, 0.75 * field(nulled, "ber"));
}

TEST(each_user_meets_the_target_at_a_rate_of_its_own) {
    const json_t *r =
        run_link(SHARED ADAPTIVE "link.tx_antennas=8 link.users=3 channel.user_snr_db=4,11,18 link.frames=600");
    double mcs = -1;
    for (size_t u = 0; u < 3; u++) {
        const json_t *user = json_array_get(json_object_get(r, "users"), u);
        assert_near(field(user, "per"), 0.1, 0.025);
        assert_between(field(user, "mean_mcs"), mcs + 1.5, 9);
        mcs = field(user, "mean_mcs");
    }
}

/* With next to no noise, only the other users set the rate, and no report shows how much they will leak. */
TEST(adaptation_finds_what_the_other_users_leak) {
    static const char *const cases[] = {
        "link.tx_antennas=8 precoder.codebook=nr-type1 precoder.groups=8 link.rx_antennas=1 receiver.detector=zf",
        "link.tx_antennas=16 link.rx_antennas=2 link.adapt=rank precoder.groups=8",
        "link.tx_antennas=8 link.multiuser=block-diagonal channel.fading=doppler channel.doppler_hz=500 "
        "feedback.delay_ms=0.2",
        "link.tx_antennas=8 link.multiuser=block-diagonal link.space_time=alamouti link.rx_antennas=2 "
        "precoder.groups=8",
    };
    for (int i = 0; i < FL_COUNT(cases); i++) {
        const json_t *r = run_link(text(SHARED ADAPTIVE "link.users=2 channel.snr_db=60 link.frames=200 %s", cases[i]));
        require(field(r, "per") < 0.16 && field(r, "per") > 0.03 && field(r, "mean_mcs") > 0.5, "%s: PER %g at MCS %g",
                cases[i], field(r, "per"), field(r, "mean_mcs"));
    }
}

/* Stale reports null nothing, but three antennas can take the other user out, as zero forcing does. ML does that by
 * whitening, and its phase tracker must do so too. */
TEST(ml_rejects_the_other_user_as_well_as_zero_forcing_does) {
    for (int estimated = 0; estimated <= 1; estimated++) {
        const char *link =
            text(SHARED "link.tx_antennas=2 link.rx_antennas=3 link.users=2 link.multiuser=rzf link.modulation=64qam "
                        "feedback.delay_ms=0.1 channel.snr_db=28 link.frames=150 receiver.csi=%s",
                 estimated ? "estimated" : "perfect");
        assert_between(ber_of(text("%s receiver.detector=ml", link)), 0, 1.15 * ber_of(link));
    }
}

TEST(the_daemons_count_alike) {
    assert_tcp_equals_one_process(SHARED ADAPTIVE
                                  "link.tx_antennas=16 link.rx_antennas=2 link.users=3 link.adapt=rank link.frames=40 "
                                  "channel.user_snr_db=5,10,20 receiver.csi=estimated feedback.loss=0.2");
}

RUN_TESTS(CASE(the_precoders_are_the_textbook_ones_for_users_of_any_rank_and_snr), CASE(at_high_snr_it_is_zero_forcing),
          CASE(at_low_snr_it_beats_block_diagonalisation), CASE(each_user_meets_the_target_at_a_rate_of_its_own),
          CASE(adaptation_finds_what_the_other_users_leak),
          CASE(ml_rejects_the_other_user_as_well_as_zero_forcing_does), CASE(the_daemons_count_alike))
