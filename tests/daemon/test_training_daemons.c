/* Tracking pilots, the receiver that works from the precoded pilots, and the comb sounding, through the three daemons.
 */
#include "tests/support/testbed.h"

#define LINK                                                                                                           \
    CLOSED_LOOP "link.frames=30 channel.snr_db=9 channel.taps=3 channel.fading=doppler channel.doppler_hz=3000 "

TEST(tcp_and_one_process_agree) {
    static const char *const links[] = {
        "receiver.csi=estimated ofdm.tracking_pilots=4 channel.phase_noise_hz=100 link.code=ldpc link.adapt=rank",
        "receiver.precoders=pilots precoder.groups=4 link.users=2 ofdm.tracking_pilots=6",
        "receiver.csi=estimated receiver.precoders=pilots link.tx_antennas=20 precoder.codebook=ideal "
        "precoder.groups=4",
    };
    for (int i = 0; i < FL_COUNT(links); i++)
        assert_tcp_equals_one_process(text(LINK "%s", links[i]));
}

TEST(ends_that_differ_in_their_tracking_pilots_refuse_each_other) {
    const testbed bed = testbed_of(LINK "ofdm.tracking_pilots=4");
    start_daemon(&bed, CHANNEL, "");
    start_daemon(&bed, TX, "");
    const process *rx = finish(start_daemon(&bed, RX, as_options("ofdm.tracking_pilots=0")), 30);
    assert_status(rx, 2);
    assert_contains(rx->log, "ofdm.tracking_pilots is");
}

RUN_TESTS(CASE(tcp_and_one_process_agree), CASE(ends_that_differ_in_their_tracking_pilots_refuse_each_other))
