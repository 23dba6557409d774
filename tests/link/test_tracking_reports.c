/* Tracking reports on whole links, judged by the SGCS that the channel measures. */
#include "tests/support/support.h"

/* Frames of 2 ms or less at a walking pace. */
#define WALKING                                                                                                        \
    "link.streams=1 link.frames=500 ofdm.sample_rate_hz=400e3 ofdm.used_subcarriers=52 ofdm.symbols_per_frame=1 "      \
    "channel.fading=doppler channel.doppler_hz=11 channel.taps=3 precoder.groups=13 receiver.sgcs_subbands=13 "        \
    "feedback.delay_ms=5 feedback.rate_bps=2e4 " CLOSED_LOOP
#define TRACKING WALKING "precoder.codebook=tracking "

static double sgcs_of(const char *settings) {
    return field(run_link(settings), "sgcs");
}

TEST(it_keeps_to_the_rate_and_beats_instant_codewords) {
    const json_t *result = run_link(TRACKING);
    assert_between(field(result, "feedback_rate_bps"), 1e4, 2e4);
    assert_near(field(result, "reports_replaced"), 0, 0);
    const double instant = sgcs_of(WALKING "precoder.codebook=rotation feedback.delay_ms=0 feedback.rate_bps=inf");
    assert_between(field(result, "sgcs"), instant + 0.1, 1);
}

/* Frames before the first report have codeword 0, whose SGCS is a quarter in the mean. */
TEST(a_still_channel_is_learnt_and_then_costs_few_bits) {
    const json_t *result = run_link(TRACKING "channel.fading=static feedback.rate_bps=inf feedback.delay_ms=0");
    assert_between(field(result, "sgcs"), 0.99, 1);
    assert_between(field(result, "feedback_rate_bps"), 1, 3e3);
}

/* About a tenth of the reports fail. That may cost no more than if their frames got nothing at all. */
TEST(a_lost_or_damaged_report_costs_no_more_than_its_own_time) {
    const double clean = sgcs_of(TRACKING);
    assert_between(sgcs_of(TRACKING "feedback.loss=0.1"), clean - 0.1, 1);
    assert_between(sgcs_of(TRACKING "feedback.bit_error_rate=5e-4 feedback.jitter_ms=10"), clean - 0.1, 1);
}

/* The outage takes a fifth of the run, in which no precoder does worse than a random one's quarter. */
TEST(it_recovers_from_an_outage_longer_than_its_memory) {
    const char *run = TRACKING "link.frames=2000 ";
    const double cut = sgcs_of(text("%s link.timeline=500:feedback.outage=yes,1100:feedback.outage=no", run));
    assert_between(cut, 0.8 * sgcs_of(run), 0.9);
}

TEST(the_level_of_the_channel_does_not_matter) {
    assert_near(sgcs_of(TRACKING "channel.gain_db=-60 channel.snr_db=80"), sgcs_of(TRACKING), 0.02);
}

RUN_TESTS(CASE(it_keeps_to_the_rate_and_beats_instant_codewords),
          CASE(a_still_channel_is_learnt_and_then_costs_few_bits),
          CASE(a_lost_or_damaged_report_costs_no_more_than_its_own_time),
          CASE(it_recovers_from_an_outage_longer_than_its_memory), CASE(the_level_of_the_channel_does_not_matter))
