/* The feedback link: its rate, delay and faults, and what they do to the data. */
#include "rx/feedback/rate_limiter.h"
#include "tests/support/support.h"

/* Frames of 4 x 80 + 80 + 2 x 80 + 40 = 600 samples, which is 1 ms; reports of 8 x 3 + 32 = 56 bits. */
#define SMALL                                                                                                          \
    "link.tx_antennas=2 precoder.type=linear precoder.codebook_size=8 precoder.groups=8 ofdm.symbols_per_frame=3 "     \
    "ofdm.gap_samples=40 ofdm.sample_rate_hz=6e5 link.frames=4000 "

static void assert_share(const json_t *result, const char *name, double expected, double dependence) {
    const double sent = field(result, "reports_sent");
    assert_near(field(result, name) / sent, expected, 4 * sqrt(dependence * expected * (1 - expected) / sent));
}

TEST(an_unhindered_report_is_there_for_every_frame) {
    const json_t *r = run_link(SMALL);
    assert_true(field(r, "reports_sent") == 4000 && field(r, "reports_delivered") == 4000 &&
                field(r, "frames_without_report") == 0);
    assert_true(field(r, "feedback_bits_per_report") == 24 && field(r, "feedback_bits") == 4000 * 56 &&
                field(r, "mean_feedback_age_ms") == 0);
    assert_near(field(r, "emulated_seconds"), 4.001, 1e-9);
}

/* Not only on average: no report starts before the last has left, or before its own sounding. */
TEST(the_rate_is_never_exceeded) {
    static const double rates[] = {300, 20000, 55999, 56000, 56001, 1e5, 1e9};
    for (int i = 0; i < FL_COUNT(rates); i++) {
        fl_counts counts = {0};
        fl_rate_limiter *limiter = fl_rate_limiter_create(
            &arena, scenario_of(text(SMALL "feedback.rate_bps=%.0f", rates[i])), 24, &counts, &error);
        uint64_t free_at = 0;
        for (uint64_t now = 600; now <= UINT64_C(600) * 4000; now += 600) {
            fl_rate_limiter_advance(limiter, now);
            fl_rate_limiter_begin(limiter);
            fl_rate_limiter_submit(limiter, 24);
            for (const fl_report *report = NULL; (report = fl_rate_limiter_next(limiter)); free_at = report->sent_at) {
                const double earliest = (double)FL_MAX(free_at, report->measured_at) + 56 * 6e5 / rates[i];
                assert_between((double)report->sent_at, earliest, fmin(earliest + 1, (double)now));
                assert_true(report->measured_at + 600 > free_at); /* the newest one took the waiting place */
            }
        }
        assert_relative((double)counts.feedback_bits / 4, fmin(rates[i], 56000), 0.03);
        assert_between(
            field(run_link(text(SMALL "link.frames=500 feedback.rate_bps=%.0f", rates[i])), "feedback_rate_bps"), 1,
            rates[i]);
    }
}

TEST(the_age_adds_up_delay_sending_time_and_period) {
    assert_near(field(run_link(SMALL "feedback.delay_ms=5"), "mean_feedback_age_ms"), 5, 0.01);
    assert_near(field(run_link(SMALL "feedback.delay_ms=5.01"), "mean_feedback_age_ms"), 6, 0.01);
    assert_near(field(run_link(SMALL "feedback.period_ms=10"), "mean_feedback_age_ms"), 4.5, 0.01);
    assert_near(field(run_link(SMALL "feedback.period_ms=10 feedback.rate_bps=28000 feedback.delay_ms=1"),
                      "mean_feedback_age_ms"),
                7.5, 0.02);
    assert_near(field(run_link(SMALL "feedback.period_ms=2.5"), "reports_sent"), 1600, 1);
}

TEST(independent_loss_has_its_rate_and_geometric_age) {
    const json_t *r = run_link(SMALL "feedback.loss=0.3");
    assert_share(r, "reports_lost", 0.3, 1);
    assert_near(field(r, "mean_feedback_age_ms"), 0.3 / 0.7, 0.07);
    const json_t *all = run_link(SMALL "feedback.loss=1 link.frames=100");
    assert_true(field(all, "reports_lost") == 100 && field(all, "frames_without_report") == 100);
}

/* A fifth of the time is spent in bursts, and a report seen in one is 5 frames into it on average. */
TEST(bursty_loss_follows_the_gilbert_elliott_chain) {
    const json_t *r = run_link(SMALL "link.frames=20000 feedback.burst_start=0.05 feedback.burst_end=0.2");
    assert_share(r, "reports_lost", 0.2, 7);
    assert_near(field(r, "mean_feedback_age_ms"), 0.2 * 5, 0.25);
    assert_share(
        run_link(SMALL "feedback.burst_start=0.05 feedback.burst_end=0.2 feedback.burst_loss=0.5 feedback.loss=0.1"),
        "reports_lost", 0.18, 3);
}

TEST(damaged_reports_are_dropped_and_counted) {
    assert_share(run_link(SMALL "feedback.bit_error_rate=0.01"), "reports_damaged", 1 - pow(0.99, 56), 1);
    const json_t *r = run_link(SMALL "feedback.bit_error_rate=0.3 precoder.codebook_size=5 channel.snr_db=inf");
    assert_true(field(r, "reports_damaged") >= 3999 && field(r, "bit_errors") == 0);
}

/* With jitter of up to two periods, the next report overtakes with a chance of 1/8. */
TEST(overtaken_and_old_reports_are_dropped_and_counted) {
    assert_share(run_link(SMALL "feedback.jitter_ms=2"), "reports_stale", 0.125, 1);
    assert_share(run_link(SMALL "feedback.jitter_ms=1 feedback.max_age_ms=0.25"), "reports_stale", 0.75, 1);
}

TEST(sequence_numbers_may_wrap) {
    const json_t *r = run_link(
        SMALL "ofdm.fft_size=16 ofdm.symbols_per_frame=1 channel.taps=1 link.frames=70000 feedback.jitter_ms=0.1");
    assert_true(field(r, "reports_stale") == 0 && field(r, "reports_delivered") == 69999);
}

/* J0 first reaches 0 at 0.383 of a Doppler period, where a report says nothing about the channel. */
TEST(the_error_rate_rises_with_delay_as_the_channel_decorrelates) {
    const char *link = CLOSED_LOOP
        "ofdm.symbols_per_frame=2 link.frames=4000 channel.snr_db=14 channel.fading=doppler channel.doppler_hz=500";
    static const double periods[] = {0, 0.05, 0.1, 0.15, 0.37};
    double ber = 0;
    for (int step = 0; step < FL_COUNT(periods); step++) {
        const double later = ber_of(text("%s feedback.delay_ms=%g", link, 2 * periods[step]));
        assert_true(later > 1.2 * ber);
        ber = later;
    }
    assert_relative(ber, rayleigh_ber(fl_from_db(14) / 4, 1), 0.12);
}

RUN_TESTS(CASE(an_unhindered_report_is_there_for_every_frame), CASE(the_rate_is_never_exceeded),
          CASE(the_age_adds_up_delay_sending_time_and_period), CASE(independent_loss_has_its_rate_and_geometric_age),
          CASE(bursty_loss_follows_the_gilbert_elliott_chain), CASE(damaged_reports_are_dropped_and_counted),
          CASE(overtaken_and_old_reports_are_dropped_and_counted), CASE(sequence_numbers_may_wrap),
          CASE(the_error_rate_rises_with_delay_as_the_channel_decorrelates))
