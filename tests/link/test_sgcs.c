/* The result sgcs, against closed forms. */
#include "tests/support/support.h"

#define LINK                                                                                                           \
    "link.tx_antennas=4 link.rx_antennas=2 link.streams=1 ofdm.symbols_per_frame=1 ofdm.fft_size=16 "                  \
    "receiver.sgcs_subbands=2 "

static double sgcs_of(const char *assignments) {
    return field(run_link(text(LINK "%s", assignments)), "sgcs");
}

/* Against an isotropic vector of 4 entries the squared cosine has the distribution Beta(1, 3): a mean of 1/4 and a
 * deviation of 0.19. A report that is a frame late says nothing of block fading. */
TEST(a_precoder_that_knows_nothing_scores_one_over_the_antennas) {
    const double limit = 4 * 0.19 / sqrt(2000);
    assert_near(sgcs_of("channel.taps=3 link.frames=2000"), 0.25, limit);
    assert_near(
        sgcs_of("channel.taps=3 link.frames=2000 precoder.type=linear precoder.codebook=ideal feedback.delay_ms=0.001"),
        0.25, limit);
}

TEST(exact_eigenvectors_score_one) {
    static const char *const links[] = {"channel.taps=1",
                                        "precoder.groups=2 precoder.group_selection=whole link.streams=2",
                                        "receiver.sgcs_subbands=16", "link.users=2 receiver.sgcs_subbands=8"};
    for (int i = 0; i < FL_COUNT(links); i++)
        assert_near(
            sgcs_of(text("channel.taps=3 link.frames=20 precoder.type=linear precoder.codebook=ideal %s", links[i])), 1,
            1e-4);
}

/* Picking the best of 4 antennas for one receive antenna: the largest of 4 shares that sum to 1 has the mean
 * (1 + 1/2 + 1/3 + 1/4) / 4, and a deviation of 0.13. */
TEST(antenna_selection_meets_its_closed_form) {
    const char *book = write_text("book.csv", "1,0,0,0,0,0,0,0\n0,0,1,0,0,0,0,0\n0,0,0,0,1,0,0,0\n0,0,0,0,0,0,1,0\n");
    assert_near(
        sgcs_of(
            text("channel.taps=1 link.rx_antennas=1 link.frames=2000 precoder.type=linear precoder.codebook=%s", book)),
        25.0 / 48, 4 * 0.13 / sqrt(2000));
}

TEST(it_is_measured_against_the_true_channel_and_changes_no_count) {
    const char *link = "channel.taps=1 link.frames=200 precoder.type=linear precoder.codebook=ideal "
                       "receiver.csi=estimated ofdm.fft_size=64";
    assert_between(sgcs_of(text("%s channel.snr_db=40", link)), 0.999, 1);
    json_t *measured = run_link(text(LINK "%s channel.snr_db=0", link));
    json_t *plain = run_link(text(LINK "%s channel.snr_db=0 receiver.sgcs_subbands=none", link));
    assert_between(field(measured, "sgcs"), 0.3, 0.98);
    assert_null(json_object_get(plain, "sgcs"));
    assert_near(field(measured, "evm_db"), field(plain, "evm_db"), 0);
    assert_null(try_link(LINK "link.users=2 receiver.sgcs_subbands=9"));
    assert_contains(error.message, "more than the 8 used subcarriers of one user");
}

RUN_TESTS(CASE(a_precoder_that_knows_nothing_scores_one_over_the_antennas), CASE(exact_eigenvectors_score_one),
          CASE(antenna_selection_meets_its_closed_form),
          CASE(it_is_measured_against_the_true_channel_and_changes_no_count))
