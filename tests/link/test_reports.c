/* Differential reports, plans and prediction over a feedback link with faults. */
#include "tests/support/support.h"

/* Frames of 1 ms. */
#define LINK                                                                                                           \
    CLOSED_LOOP "ofdm.fft_size=32 ofdm.symbols_per_frame=2 ofdm.gap_samples=40 ofdm.sample_rate_hz=400e3 "             \
                "channel.taps=2 channel.snr_db=12 precoder.group_selection=whole precoder.codebook_size=32 "
#define DIFFERENTIAL LINK "precoder.codebook=differential precoder.groups=4 precoder.stages=1 "
#define MOVING "channel.fading=doppler channel.doppler_hz=10 "

/* Under zero forcing this is the mean of 1 / SNR over the streams, which the mmse criterion makes least. */
static double evm(const char *settings) {
    return field(run_link(settings), "evm_db");
}

/* A report that took no account of those on their way would repeat their correction, and swing for ever. */
TEST(a_still_channel_is_learnt_whatever_the_faults) {
    static const char *const faults[] = {
        "feedback.delay_ms=10",
        "feedback.delay_ms=5 feedback.loss=0.3",
        "feedback.delay_ms=2 feedback.jitter_ms=4",
        "feedback.rate_bps=20e3 feedback.bit_error_rate=0.003",
        "feedback.delay_ms=3 link.timeline=100:feedback.delay_ms=40",
        "feedback.hold_ms=unlimited link.timeline=3:feedback.outage=yes,9:feedback.outage=no"};
    const char *still = "channel.fading=static link.frames=1000";
    const double ideal = evm(text(DIFFERENTIAL "%s precoder.codebook=ideal precoder.stages=auto", still));
    assert_true(evm(text(LINK "%s precoder.groups=4", still)) > ideal + 1);
    for (int i = 0; i < FL_COUNT(faults); i++) {
        const double loss = evm(text(DIFFERENTIAL "%s %s", still, faults[i])) - ideal;
        require(fabs(loss) < 0.3, "%.2f dB is lost with %s", loss, faults[i]);
    }
}

TEST(tracking_beats_a_codebook_of_the_same_bits_and_outlives_a_fall_to_open_loop) {
    const char *run = MOVING "link.frames=2000 feedback.delay_ms=2 feedback.loss=0.1";
    const double tracked = ber_of(text(DIFFERENTIAL "%s", run));
    assert_true(tracked < ber_of(text(LINK "precoder.groups=4 precoder.codebook_size=64 %s", run)));
    const json_t *cut = run_link(text(DIFFERENTIAL "%s feedback.hold_ms=5 link.timeline=50:feedback.outage=yes,"
                                                   "60:feedback.outage=no",
                                      run));
    assert_between(field(cut, "frames_without_report"), 5, 30);
    assert_true(field(cut, "ber") < 1.5 * tracked);
}

TEST(paced_reports_fill_the_link_and_none_is_replaced) {
    static const char *const kinds[] = {
        DIFFERENTIAL, DIFFERENTIAL "link.code=conv link.adapt=rank ofdm.symbols_per_frame=8 ",
        LINK "feedback.plan=auto ", LINK "feedback.plan=auto precoder.codebook=differential "};
    for (int i = 0; i < FL_COUNT(kinds); i++) {
        const json_t *r = run_link(text("%s" MOVING "link.frames=1000 feedback.rate_bps=17e3", kinds[i]));
        assert_int_equal(field(r, "reports_replaced"), 0);
        assert_between(field(r, "feedback_rate_bps"), 0.98 * 17e3, 17e3);
        assert_near(field(r, "feedback_bits") / field(r, "reports_sent"), field(r, "feedback_bits_per_report") + 32,
                    0.5); /* that mean is rounded */
    }
}

TEST(a_plan_follows_the_channel_that_it_measures) {
    const char *link = LINK MOVING "feedback.plan=auto link.frames=600 feedback.rate_bps=20e3";
    for (int estimated = 0; estimated < 2; estimated++) {
        const char *run = text("%s receiver.csi=%s", link, estimated ? "estimated" : "perfect");
        const double usual = field(run_link(run), "feedback_bits_per_report");
        assert_true(field(run_link(text("%s channel.taps=1", run)), "feedback_bits_per_report") < 0.6 * usual);
        assert_true(field(run_link(text("%s channel.taps=8", run)), "feedback_bits_per_report") > 1.3 * usual);
        assert_true(field(run_link(text("%s channel.doppler_hz=50", run)), "feedback_bits_per_report") < 0.8 * usual);
        /* The scenario still says 10 Hz. It takes a while to be sure that nothing moves. */
        assert_true(field(run_link(text("%s channel.fading=static link.frames=4000", run)), "feedback_rate_bps") <
                    10e3);
    }
}

TEST(prediction_wins_back_most_of_what_a_delay_costs) {
    for (int estimated = 0; estimated < 2; estimated++) {
        const char *run = text(LINK MOVING "precoder.codebook=nr-type1 precoder.groups=4 link.frames=3000 "
                                           "receiver.csi=%s",
                               estimated ? "estimated" : "perfect");
        const double prompt = ber_of(run), late = ber_of(text("%s feedback.delay_ms=20", run));
        assert_true(late > 2 * prompt);
        assert_between(ber_of(text("%s feedback.delay_ms=20 feedback.prediction=linear", run)), 0.9 * prompt,
                       sqrt(prompt * late));
    }
}

/* The link of the studies reports-twentieth and reports-auto-eva. */
#define CODED                                                                                                          \
    CLOSED_LOOP "link.modulation=16qam link.code=ldpc ofdm.used_subcarriers=52 ofdm.symbols_per_frame=5 "              \
                "ofdm.gap_samples=40 channel.fading=doppler precoder.criterion=rate precoder.group_selection=whole "   \
                "receiver.detector=mmse "

/* Half a dB more must make up for the difference, near a packet error rate of 10 %. Both runs meet the same fades, so
 * their difference is known far better than either. Returns the ratio of their feedback bits. */
static double check_within_half_a_db(const char *link, double snr_db, const char *reference, const char *rival) {
    const json_t *first = run_link(text("%s %s channel.snr_db=%g", link, reference, snr_db)),
                 *second = run_link(text("%s %s channel.snr_db=%g", link, rival, snr_db + 0.5));
    assert_between(field(first, "per"), 0.04, 0.25);
    assert_between(field(second, "per"), 0, field(first, "per"));
    return field(second, "feedback_bits") / field(first, "feedback_bits");
}

/* Time runs 50 times fast, so 0.2 ms stands for 10. */
TEST(a_twentieth_of_the_bits_comes_within_half_a_db_of_802_11ac) {
    const double share = check_within_half_a_db(
        CODED "channel.profile=tgn-b channel.doppler_hz=292 link.frames=2000", 9.5,
        "precoder.codebook=802.11ac feedback.period_ms=0.2",
        "precoder.codebook=differential precoder.groups=3 precoder.stages=3 feedback.period_ms=0.15");
    assert_between(share, 0, 0.05);
}

TEST(a_plan_comes_within_half_a_db_of_the_best_fixed_one) {
    check_within_half_a_db(CODED
                           "channel.profile=eva channel.doppler_hz=70 ofdm.sample_rate_hz=3.84e6 link.frames=1000 "
                           "precoder.codebook=differential feedback.rate_bps=128e3",
                           8.3, "precoder.groups=4 precoder.stages=1", "feedback.plan=auto");
}

RUN_TESTS(CASE(a_still_channel_is_learnt_whatever_the_faults),
          CASE(tracking_beats_a_codebook_of_the_same_bits_and_outlives_a_fall_to_open_loop),
          CASE(paced_reports_fill_the_link_and_none_is_replaced), CASE(a_plan_follows_the_channel_that_it_measures),
          CASE(prediction_wins_back_most_of_what_a_delay_costs),
          CASE(a_twentieth_of_the_bits_comes_within_half_a_db_of_802_11ac),
          CASE(a_plan_comes_within_half_a_db_of_the_best_fixed_one))
