/* The handshake and broken messages. The bytes here are written out by hand from fadeloop.proto. */
#include <signal.h>
#include <sys/socket.h>

#include "common/link/report.h"
#include "common/ofdm/layout.h"
#include "tests/support/testbed.h"

#define LINK CLOSED_LOOP "link.frames=50 "
#define BYTES(literal) literal, sizeof(literal) - 1
#define HELLO(version, role) "\0\0\0\6\x0a\4\x08" version "\x10" role
#define TX_HELLO HELLO("\1", "\1")
#define RX_HELLO HELLO("\1", "\3")

static process *start_waiting(const testbed *bed, daemon_kind kind, const char *extra) {
    process *daemon = start_daemon(bed, kind, extra);
    await_log(daemon, "waiting for");
    return daemon;
}

TEST(a_peer_with_other_settings_is_refused_and_the_setting_named) {
    static const struct {
        daemon_kind listener, caller;
        const char *setting;
    } cases[] = {{CHANNEL, TX, "ofdm.fft_size=128"},
                 {CHANNEL, RX, "link.rx_antennas=3"},
                 {CHANNEL, TX, "ofdm.sample_rate_hz=1e6"},
                 {TX, RX, "ofdm.cp_length=8"},
                 {TX, RX, "link.seed=2"},
                 {TX, RX, "precoder.codebook=rotation"},
                 {TX, RX, "precoder.codebook=ideal"},
                 {TX, RX, "precoder.codebook_size=32"},
                 {TX, RX, "precoder.groups=8"}};
    for (int i = 0; i < FL_COUNT(cases); i++) {
        const testbed bed = testbed_of(LINK);
        const process *listener = start_daemon(&bed, cases[i].listener, "");
        const process *caller = finish(start_daemon(&bed, cases[i].caller, as_options(cases[i].setting)), 20);
        const char *name = text("%.*s", (int)strcspn(cases[i].setting, "="), cases[i].setting);
        assert_status(caller, 2);
        assert_contains(caller->log, name);
        await_log(listener, name);
    }
}

TEST(the_true_state_goes_only_to_a_link_with_perfect_csi) {
    const testbed bed = testbed_of(LINK);
    start_daemon(&bed, CHANNEL, "--set receiver.csi=estimated");
    assert_contains(finish(start_daemon(&bed, RX, ""), 20)->log,
                    "receiver.csi is perfect at the receiver but estimated at the channel");
}

TEST(strangers_are_dropped_and_the_link_still_runs) {
    const testbed bed = testbed_of(LINK);
    const process *channel = start_waiting(&bed, CHANNEL, "");
    speak(bed.to_channel, BYTES(HELLO("\7", "\1")));
    await_log(channel, "the protocol version is 7 at the transmitter but 1");
    speak(bed.to_channel, BYTES(RX_HELLO));
    await_log(channel, "expects a transmitter");
    speak(bed.from_channel, BYTES("GET / HTTP/1.1\r\n\r\n"));
    await_log(channel, "over the limit of 65536");
    speak(bed.from_channel, BYTES("\0\0\0\2\xff\xff"));
    await_log(channel, "malformed");
    shutdown(speak(bed.from_channel, BYTES("\0\0\0\x09\x0a")), SHUT_WR);
    await_log(channel, "truncated: the connection closed after 5 of its 13 bytes");
    for (int i = 0; i < 20; i++, nap(0.002))
        speak(bed.to_channel, "", 0);
    start_daemon(&bed, TX, "");
    assert_same_counts(parse_json(finish(start_daemon(&bed, RX, ""), 20)->out), run_link(LINK));
}

static void check_broken_peer(daemon_kind kind, const char *bytes, size_t size, const char *message) {
    const testbed bed = testbed_of(LINK);
    process *daemon = start_waiting(&bed, kind, "--no-rejoin");
    if (kind == CHANNEL)
        speak(bed.from_channel, BYTES(RX_HELLO));
    shutdown(speak(kind == TX ? bed.feedback : bed.to_channel, bytes, size), SHUT_WR);
    assert_status(finish(daemon, 5), 1);
    assert_contains(daemon->log, kind == TX ? "the receiver at 127.0.0.1:" : "the transmitter at 127.0.0.1:");
    assert_contains(daemon->log, message);
}

TEST(a_broken_message_from_a_peer_ends_the_run_with_its_cause) {
    check_broken_peer(CHANNEL, BYTES(TX_HELLO "\x7f\0\0\0"), "over the limit of 67108864");
    check_broken_peer(CHANNEL, BYTES(TX_HELLO "\0\0\1\0abc"), "truncated");
    check_broken_peer(CHANNEL, BYTES(TX_HELLO "\0\0\0\0"), "neither a Frame nor an End");
    check_broken_peer(CHANNEL, BYTES(TX_HELLO "\0\0\0\2\x1a\0"), "has 0 samples");
    check_broken_peer(CHANNEL, BYTES(TX_HELLO "\0\0\0\5\x1a\3\x22\1x"), "no whole number for 4 antennas");
    check_broken_peer(TX, BYTES(RX_HELLO "\0\0\0\5\x22\3\x0a\1x"),
                      "a report has 1 bytes, but this link's 416 bits make 52");
    check_broken_peer(TX, BYTES(RX_HELLO RX_HELLO), "not a Report");
}

/* One beam from two antennas, whose 128 bits are all zero. The report and a progress mark follow frame 0. */
TEST(an_ideal_report_that_is_not_orthonormal_gets_its_reason_in_the_log) {
    const char *link = "link.tx_antennas=2 precoder.type=linear precoder.codebook=ideal precoder.groups=1";
    const testbed bed = testbed_of(link);
    const process *tx = start_waiting(&bed, TX, "");
    start_waiting(&bed, CHANNEL, "");
    uint8_t hello[64], report[20];
    const int frames = speak(bed.from_channel, BYTES(RX_HELLO)), feedback = speak(bed.feedback, BYTES(RX_HELLO));
    for (int i = 0; i < 100; i++) /* beyond the channel's Hello, and into frame 0 */
        assert_int_equal(recv(frames, hello, sizeof hello, MSG_WAITALL), sizeof hello);

    fl_report_seal(report, 0, (const uint8_t[16]){0}, 128);
    const int end = fl_layout_of(scenario_of(link)).frame_samples;
    const uint8_t low = (uint8_t)(0x80 | end), high = (uint8_t)(end >> 7);
    const uint8_t times[] = {0x10, low, high, 0x18, low, high, 0, 0, 0, 5, 0x2a, 3, 0x08, low, high};
    assert_true(send(feedback, BYTES("\0\0\0\x1e\x22\x1c\x0a\x14"), 0) > 0 &&
                send(feedback, report, sizeof report, 0) > 0 && send(feedback, times, sizeof times, 0) > 0);
    await_log(tx, "must be orthonormal");
}

/* The second Hello ends the run, and shows whether the report before it was let pass. */
TEST(a_restarted_transmitter_lets_pass_the_reports_on_earlier_frames) {
#define LATE_REPORT                                                                                                    \
    "\0\0\0\x40\x22\x3e\x0a\x34"                                                                                       \
    "abcdefghijklmnopqrstuvwxyzabcdefghijklmnopqrstuvwxyz"                                                             \
    "\x10\x80\x80\x40\x18\x80\x80\x40"
    check_broken_peer(TX, BYTES(RX_HELLO LATE_REPORT RX_HELLO), "was measured at 1048576");
    check_broken_peer(TX, BYTES("\0\0\0\x0a\x0a\x08\x08\1\x10\3\x40\x80\x80\x40" LATE_REPORT RX_HELLO), "not a Report");
}

TEST(a_daemon_that_waits_names_a_broken_message_once_and_takes_the_next_peer) {
    const testbed bed = testbed_of(LINK);
    process *transmitter = start_waiting(&bed, TX, "");
    speak(bed.feedback, BYTES(RX_HELLO "\x7f\0\0\0"));
    await_log(transmitter, "over the limit of 67108864");
    const process *receiver = start_daemon(&bed, RX, "");
    await_log(receiver, "joined the transmitter");
    start_daemon(&bed, CHANNEL, "");
    assert_status(finish(transmitter, 20), 0);
    assert_near(field(parse_json(transmitter->out), "reports_delivered"), 50, 0);
    assert_contains(transmitter->log, "warning: the receiver at 127.0.0.1:");
    assert_null(strstr(strstr(transmitter->log, "warning") + 1, "warning"));
}

TEST(strangers_do_not_disturb_a_running_link) {
    const char *settings = CLOSED_LOOP "link.frames=3000 channel.snr_db=10";
    const testbed bed = testbed_of(settings);
    process *receiver = start_daemon(&bed, RX, "");
    start_daemon(&bed, TX, "");
    const process *channel = start_daemon(&bed, CHANNEL, "");
    await_log(receiver, "joined the channel");
    await_log(receiver, "joined the transmitter");
    await_log(channel, "the transmitter has joined");
    fl_child_signal(&receiver->child, SIGSTOP); /* so that the run cannot end before they have called */
    for (int i = 0; i < 4; i++) {
        const int port = i % 2 ? bed.from_channel : bed.to_channel;
        speak(port, "", 0);
        speak(port, BYTES("\xff\xff\xff\xff"));
        speak(port, BYTES("\0\0\0\2\xff\xff"));
        speak(port, BYTES(RX_HELLO));
    }
    await_log(channel, "already has a receiver");
    fl_child_signal(&receiver->child, SIGCONT);
    assert_same_counts(parse_json(finish(receiver, 60)->out), run_link(settings));
}

/* The order is the awkward one: the user who stayed has gone too before the transmitter says End. */
TEST(a_run_ends_though_a_lost_user_never_came_back) {
    static const char end[] = "\0\0\0\2\x32\0";
    /* The last frame, of 80 samples: four symbols of 16 and the gap. */
    static const char frame[sizeof TX_HELLO - 1 + 4 + 648] = TX_HELLO "\0\0\2\x88\x1a\x85\5\x18\1\x22\x80\5";
    const testbed bed = testbed_of("link.tx_antennas=1 link.rx_antennas=1 link.streams=1 link.users=2 ofdm.fft_size=16 "
                                   "link.multiuser=split precoder.type=none ofdm.cp_length=0 ofdm.symbols_per_frame=1 "
                                   "ofdm.gap_samples=16 channel.profile=awgn");
    process *channel = start_waiting(&bed, CHANNEL, "");
    const int stays = speak(bed.from_channel, BYTES(RX_HELLO));
    shutdown(speak(bed.from_channel, BYTES("\0\0\0\x08\x0a\6\x08\1\x10\3\x18\1")), SHUT_WR);
    await_log(channel, "user 1 has left");
    const int transmitter = speak(bed.to_channel, frame, sizeof frame);
    patience wait = patience_of(10);
    /* The channel's Hello comes first, behind its length. */
    uint8_t heard[8192] = {0};
    for (ssize_t size = 0; size < 4 + (heard[2] << 8 | heard[3]) + 648;
         size = recv(stays, heard, sizeof heard, MSG_PEEK))
        require(lasts(&wait), "the frame did not come");
    assert_int_equal(send(stays, BYTES(end), 0), sizeof end - 1);
    shutdown(stays, SHUT_WR);
    nap(0.1);
    assert_int_equal(send(transmitter, BYTES(end), 0), sizeof end - 1);
    shutdown(transmitter, SHUT_WR);
    assert_status(finish(channel, 10), 0);
    assert_near(field(parse_json(channel->out), "peers_lost"), 1, 0);
}

TEST(a_port_in_use_is_reported) {
    const testbed bed = testbed_of(LINK);
    start_waiting(&bed, CHANNEL, "");
    const process *second = finish(start_daemon(&bed, CHANNEL, ""), 10);
    assert_status(second, 1);
    assert_contains(second->log, "address already in use");
}

RUN_TESTS(CASE(a_peer_with_other_settings_is_refused_and_the_setting_named),
          CASE(the_true_state_goes_only_to_a_link_with_perfect_csi),
          CASE(strangers_are_dropped_and_the_link_still_runs),
          CASE(a_broken_message_from_a_peer_ends_the_run_with_its_cause),
          CASE(an_ideal_report_that_is_not_orthonormal_gets_its_reason_in_the_log),
          CASE(a_restarted_transmitter_lets_pass_the_reports_on_earlier_frames),
          CASE(a_daemon_that_waits_names_a_broken_message_once_and_takes_the_next_peer),
          CASE(strangers_do_not_disturb_a_running_link), CASE(a_run_ends_though_a_lost_user_never_came_back),
          CASE(a_port_in_use_is_reported))
