/* fadeloop-channel --threads, on files and between the daemons. */
#include "tests/support/stream.h"
#include "tests/support/testbed.h"

#define FADING                                                                                                         \
    "link.tx_antennas=2 link.rx_antennas=2 channel.profile=eva channel.fading=doppler channel.doppler_hz=500 "         \
    "channel.cfo_hz=1000 channel.snr_db=15 channel.phase_noise_hz=10 "

TEST(files_and_pipes_come_out_the_same) {
    enum { COUNT = 50001 };
    const char *in = write_bytes("in.cf32", random_samples(2 * COUNT, 1), 2 * COUNT * sizeof(fl_cf));
    const char *channel =
        text("fadeloop-channel /dev/null %s --samples 45678", as_options(FADING "channel.clock_offset_ppm=300"));
    const char *one = scratch("one.cf32"), *several = scratch("several.cf32");
    assert_status(shell("%s --in %s --out %s", channel, in, one), 0);
    assert_status(shell("%s --in %s --out %s --threads 3", channel, in, several), 0);
    assert_status(shell("cmp %s %s", one, several), 0);
    assert_status(shell("%s --in - --out - --threads 2 <%s | cmp - %s", channel, in, one), 0);
    const process *refused = shell("%s --in %s --out %s --threads 0", channel, in, several);
    assert_status(refused, 2);
    assert_contains(refused->log, "--threads");
}

TEST(a_link_counts_the_same) {
    const char *link = FADING "ofdm.fft_size=512 ofdm.cp_length=80 link.frames=40 "
                              "link.timeline=5:channel.doppler_hz=90,11:channel.cfo_hz=-300";
    const testbed bed = testbed_of(link);
    start_daemon(&bed, CHANNEL, "--threads 2");
    start_daemon(&bed, TX, "");
    const process *receiver = finish(start_daemon(&bed, RX, ""), 60);
    assert_status(receiver, 0);
    assert_same_counts(parse_json(receiver->out), run_link(link));
}

RUN_TESTS(CASE(files_and_pipes_come_out_the_same), CASE(a_link_counts_the_same))
