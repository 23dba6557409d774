/* Files over the link: they arrive whole, or the run fails and leaves none. */
#include <signal.h>
#include <unistd.h>

#include "common/dsp/random.h"
#include "common/link/segment.h"
#include "rx/data/arq_receiver.h"
#include "tests/support/testbed.h"
#include "tx/data/arq_sender.h"

#define LOSSY                                                                                                          \
    CLOSED_LOOP "precoder.groups=8 channel.fading=doppler channel.doppler_hz=100 feedback.loss=0.2 "                   \
                "feedback.delay_ms=0.5 feedback.rate_bps=3e5 receiver.detector=mmse "
#define CODED LOSSY "link.code=ldpc link.adapt=rank channel.snr_db=22 ofdm.symbols_per_frame=40 "

static char *random_file(const char *name, size_t size) {
    const fl_stream stream = fl_stream_for(size, FL_RANDOM_PAYLOAD, 0);
    const int blocks = (int)(size / (FL_RANDOM_BLOCK_WORDS * sizeof(uint32_t))) + 1;
    uint32_t *words = FL_NEW(&arena, uint32_t, blocks * FL_RANDOM_BLOCK_WORDS);
    fl_dsp()->random_words(&stream, 0, blocks, words);
    return write_bytes(name, words, size);
}

static void assert_same_file(const char *a, const char *b) {
    assert_status(shell("cmp %s %s", a, b), 0);
}

static void assert_nothing_left(const char *path) {
    assert_string_equal(shell("find %s -path '%s*'", scratch(""), path)->out, "");
}

static json_t *transfer(const char *assignments, const char *sent, const char *flags) {
    const process *p = shell("fadeloop run /dev/null --json --send %s --receive %s %s%s", sent, scratch("got"), flags,
                             as_options(assignments));
    assert_status(p, 0);
    assert_same_file(sent, scratch("got"));
    unlink(scratch("got"));
    return parse_json(p->out);
}

TEST(ten_megabytes_arrive_over_fading_with_a_fifth_of_the_feedback_lost) {
    NEEDS_FULL_SPEED();
    const json_t *r = transfer(CODED "link.frames=5 receiver.csi=estimated", random_file("sent", 10000000), "");
    assert_near(field(r, "file_bytes"), 1e7, 0);
    assert_relative(field(r, "goodput_bps"), 8e7 / field(r, "emulated_seconds"), 1e-9);
    assert_true(field(r, "packet_errors") > 300 && json_is_null(json_object_get(r, "ber")));
    assert_near(field(r, "reports_lost") / field(r, "reports_sent"), 0.2, 0.04);
    assert_between(field(r, "feedback_rate_bps"), 2e5, 3e5);
    assert_between(field(r, "feedback_bits_per_report"), 48 + 5 + 37, 200);
}

TEST(the_counts_are_the_same_in_one_process) {
    static const char *const links[] = {
        CODED "feedback.jitter_ms=3 feedback.bit_error_rate=0.002",
        "channel.snr_db=28 link.packet_bytes=40 feedback.loss=0.5 feedback.period_ms=1", /* no code and no precoder */
        "link.code=conv link.code_rate=3/4 link.waveform=sc-fde receiver.detector=mmse ofdm.fft_size=32 "
        "channel.snr_db=12"};
    const char *sent = random_file("sent", 60001);
    for (int i = 0; i < FL_COUNT(links); i++) {
        json_t *r = transfer(links[i], sent, "");
        assert_true(field(r, "packet_errors") > 0);
        assert_same_counts(r, transfer(links[i], sent, "--in-process"));
    }
}

/* More packets fit into a round trip than an acknowledgement can list. */
TEST(a_long_delay_only_slows_it) {
    const json_t *r = transfer("channel.profile=awgn channel.snr_db=11 link.packet_bytes=16 feedback.delay_ms=50",
                               random_file("sent", 200000), "--in-process");
    assert_between(field(r, "emulated_seconds"), 0.2, 1);
}

/* A frame's 224 bytes make 9 packets with 14 bytes of data each. */
TEST(slow_feedback_is_no_failure_and_padding_is_no_packet) {
    const json_t *r = transfer(
        "channel.profile=awgn channel.snr_db=11 ofdm.sample_rate_hz=2e5 link.packet_bytes=16 feedback.rate_bps=200",
        random_file("sent", 14 * 2000 - 32), "--in-process");
    assert_near(field(r, "packets") - field(r, "packet_errors"), 2000, 0);
}

TEST(empty_and_tiny_files_arrive) {
    for (size_t size = 0; size < 40; size += 13)
        assert_near(field(transfer(CODED, random_file("sent", size), ""), "file_bytes"), (double)size, 0);
}

/* Each end stalls for longer than a silent peer is given. */
TEST(pipes_may_stall) {
    const char *sent = random_file("sent", 200000), *flags[] = {"", "--in-process"};
    process *runs[2];
    for (int i = 0; i < 2; i++)
        runs[i] =
            start("bash -o pipefail -c '(head -c 150000 %s; sleep 4.5; tail -c 50000 %s) | fadeloop run /dev/null %s%s "
                  "--send - --receive - | (sleep 2.5; cmp - %s)'",
                  sent, sent, flags[i], as_options(CODED), sent);
    for (int i = 0; i < 2; i++) {
        assert_status(finish(runs[i], 60), 0);
        assert_contains(runs[i]->log, "200000 bytes, whole");
    }
}

TEST(a_hopeless_link_fails_and_keeps_the_old_file) {
    const char *sent = random_file("sent", 5000), *got = write_text("got", "old");
    static const char *const faults[] = {"--set channel.snr_db=-20",
                                         "--set feedback.outage=yes --set channel.snr_db=-3 --in-process"};
    for (int i = 0; i < FL_COUNT(faults); i++) {
        const process *p =
            shell("fadeloop run /dev/null --set link.code=conv --set link.timeout_ms=20 %s --send %s --receive %s",
                  faults[i], sent, got);
        assert_status(p, 1);
        assert_contains(p->log, "no packet was acknowledged for 20 ms");
        assert_string_equal(read_file(got, NULL), "old");
        assert_nothing_left(text("%s.", got));
    }
}

TEST(bad_usage_is_named) {
    const char *sent = random_file("sent", 10), *got = scratch("got");
    const char *const cases[][2] = {{text("--send %s", sent), "go together"},
                                    {text("--send %s --receive %s", scratch("none"), got), "none: cannot read"},
                                    {text("--send %s --receive %s", scratch(""), got), "is a folder"},
                                    {text("--send %s --receive %s/x", sent, got), "got/x: cannot write"},
                                    {text("--send %s --receive %s --set link.users=2", sent, got), "one receiver"},
                                    {"--set link.payload=file", "needs a file"}};
    for (int i = 0; i < FL_COUNT(cases); i++) {
        const process *p = shell("fadeloop run /dev/null %s", cases[i][0]);
        assert_status(p, 2);
        assert_contains(p->log, cases[i][1]);
    }
    assert_nothing_left(got);
    const process *full = shell("fadeloop run /dev/null --set link.code=conv --send %s --receive /dev/full", sent);
    assert_status(full, 1);
    assert_contains(full->log, "No space left");
}

/* The wall clock makes the transfer last some seconds. */
static void restart_midway(daemon_kind kind, process *daemons[3], const char *sent) {
    const testbed bed =
        testbed_of("link.code=conv link.modulation=16qam link.clock=wall ofdm.sample_rate_hz=1e6 link.timeout_ms=4000");
    const char *flags[] = {[TX] = text("--send %s", sent), [CHANNEL] = "", [RX] = text("--receive %s", scratch("got"))};
    for (daemon_kind each = TX; each <= RX; each++)
        await_log(daemons[each] = start_daemon(&bed, each, flags[each]), "serving");
    await_total(&bed, RX, "good_bytes_total", 20000, 10);
    fl_child_signal(&daemons[kind]->child, SIGKILL);
    assert_status(finish(daemons[kind], 5), 128 + SIGKILL);
    daemons[kind] = start_daemon(&bed, kind, flags[kind]);
    finish(daemons[RX], 30);
}

TEST(a_transfer_outlives_its_channel_and_fails_with_either_end) {
    const char *sent = random_file("sent", 300000);
    process *daemons[3];
    for (daemon_kind kind = TX; kind <= RX; kind += RX - TX) {
        restart_midway(kind, daemons, sent);
        assert_status(daemons[RX], 1);
        assert_contains(daemons[RX]->log, "start it again");
        assert_int_not_equal(access(scratch("got"), F_OK), 0);
    }
    restart_midway(CHANNEL, daemons, sent);
    assert_status(daemons[RX], 0);
    assert_status(finish(daemons[TX], 5), 0);
    assert_same_file(sent, scratch("got"));
}

TEST(a_wrong_packet_that_passes_its_crc_is_caught_at_the_end) {
    for (int flip = 0; flip <= 1; flip++) {
        fl_arq_sender *sender = fl_arq_sender_create(&arena, 0, &error);
        fl_arq_receiver *arq = fl_arq_receiver_create(&arena, &error);
        uint8_t *room = NULL, body[100];
        const uint8_t *ready = NULL;
        fl_numbering numbering = {0};
        fl_arq_sender_room(sender, &room);
        fl_arq_sender_add(sender, 20);
        fl_arq_sender_add(sender, 0);
        fl_arq_sender_fill(sender, body, sizeof body, &numbering);
        body[FL_SEGMENT_HEADER_BYTES] ^= (uint8_t)flip;
        assert_ok(fl_arq_receiver_start_frame(arq, &numbering, 1, &error));
        assert_int_equal(fl_arq_receiver_put(arq, 0, body, sizeof body), 20);
        fl_arq_receiver_take(arq, fl_arq_receiver_ready(arq, &ready));
        assert_true(fl_arq_receiver_ended(arq) && fl_arq_receiver_succeeded(arq, &error) == !flip);
    }
    assert_contains(error.message, "SHA-256");
}

RUN_TESTS(CASE(ten_megabytes_arrive_over_fading_with_a_fifth_of_the_feedback_lost),
          CASE(the_counts_are_the_same_in_one_process), CASE(a_long_delay_only_slows_it),
          CASE(slow_feedback_is_no_failure_and_padding_is_no_packet), CASE(empty_and_tiny_files_arrive),
          CASE(pipes_may_stall), CASE(a_hopeless_link_fails_and_keeps_the_old_file), CASE(bad_usage_is_named),
          CASE(a_transfer_outlives_its_channel_and_fails_with_either_end),
          CASE(a_wrong_packet_that_passes_its_crc_is_caught_at_the_end))
