/* Every kind of report through the three daemons. */
#include "tests/support/testbed.h"

#define FAULTY                                                                                                         \
    CLOSED_LOOP "link.frames=200 ofdm.symbols_per_frame=4 channel.snr_db=9 channel.taps=3 channel.fading=doppler "     \
                "channel.doppler_hz=300 feedback.delay_ms=0.1 feedback.jitter_ms=0.1 feedback.loss=0.2 "               \
                "feedback.bit_error_rate=3e-4 feedback.rate_bps=2e6 "

TEST(tcp_and_one_process_agree) {
    static const char *const kinds[] = {
        "precoder.codebook=802.11ac precoder.subcarrier_grouping=4 precoder.phi_bits=4",
        "precoder.codebook=nr-type1 precoder.groups=5 feedback.prediction=linear link.code=ldpc link.adapt=rank",
        "precoder.codebook=nr-etype2 precoder.groups=13 feedback.prediction=linear link.code=ldpc link.adapt=rank "
        "receiver.sgcs_subbands=13 link.frames=60",
        "precoder.codebook=differential precoder.groups=4 precoder.interpolation=projection link.users=2",
        "feedback.plan=auto precoder.codebook=rotation link.timeline=3:feedback.rate_bps=2e5,6:feedback.rate_bps=inf",
        "feedback.plan=auto precoder.codebook=differential feedback.prediction=linear link.code=conv link.adapt=rank",
        "precoder.codebook=tracking precoder.groups=8 link.code=ldpc link.adapt=rank",
    };
    for (int i = 0; i < 2 * FL_COUNT(kinds); i++)
        assert_tcp_equals_one_process(text(FAULTY "receiver.csi=%s %s", i % 2 ? "estimated" : "perfect", kinds[i / 2]));
}

TEST(ends_that_read_reports_differently_refuse_each_other) {
    static const char *const cases[][2] = {{"precoder.codebook=nr-type1", "other codewords"},
                                           {"precoder.phi_bits=7", "precoder.phi_bits is"}};
    for (int i = 0; i < FL_COUNT(cases); i++) {
        const testbed bed = testbed_of(FAULTY "precoder.codebook=802.11ac");
        start_daemon(&bed, CHANNEL, "");
        start_daemon(&bed, TX, "");
        const process *rx = finish(start_daemon(&bed, RX, as_options(cases[i][0])), 30);
        assert_status(rx, 2);
        assert_contains(rx->log, cases[i][1]);
    }
}

RUN_TESTS(CASE(tcp_and_one_process_agree), CASE(ends_that_read_reports_differently_refuse_each_other))
