/* The daemons as processes: equal counts, start order, signals and clean ends. */
#include <errno.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "tests/support/testbed.h"

#define LINK CLOSED_LOOP "link.frames=300 channel.snr_db=10 "
#define ENDLESS CLOSED_LOOP "link.frames=unlimited "

TEST(tcp_and_one_process_give_identical_counts) {
    const char *faults = LINK
        "channel.fading=doppler channel.doppler_hz=300 channel.cfo=0.3 feedback.delay_ms=0.7 feedback.jitter_ms=0.4 "
        "feedback.loss=0.2 feedback.burst_start=0.02 feedback.bit_error_rate=1e-4 feedback.rate_bps=3e6";
    assert_tcp_equals_one_process(faults);
    assert_tcp_equals_one_process(text(
        "%s receiver.csi=estimated ofdm.used_subcarriers=52 channel.clock_offset_ppm=20 channel.profile=epa", faults));
    assert_tcp_equals_one_process(LINK "precoder.codebook=ideal precoder.groups=7 precoder.group_selection=whole");
    assert_tcp_equals_one_process(
        text("%s link.users=2 channel.user_cfo=0,0.1 "
             "link.timeline=2:feedback.delay_ms=5,3:feedback.loss=0.6,4:channel.snr_db=6,6:feedback.delay_ms=0,9:"
             "feedback.rate_bps=1e5,"
             "11:channel.cfo=-0.2,12:channel.doppler_hz=900,13:feedback.rate_bps=inf,15:feedback.outage=yes,18:"
             "feedback.outage=no,20:feedback.delay_ms=1 feedback.hold_ms=2",
             faults));
    assert_tcp_equals_one_process(LINK "precoder.type=none");
    assert_tcp_equals_one_process(LINK "channel.wire_samples=int16 receiver.csi=estimated channel.clock_offset_ppm=20");
    assert_tcp_equals_one_process(LINK "feedback.delay_ms=1000");
    assert_tcp_equals_one_process(ENDLESS
                                  "channel.snr_db=10 link.target_errors=1000 feedback.delay_ms=2 feedback.loss=0.5");
    assert_tcp_equals_one_process(LINK
                                  "link.frames=3 ofdm.fft_size=4096 ofdm.symbols_per_frame=50 feedback.delay_ms=100");
}

TEST(any_start_order_works_and_a_missing_peer_is_named) {
    static const daemon_kind orders[][3] = {{TX, CHANNEL, RX}, {TX, RX, CHANNEL}, {CHANNEL, TX, RX},
                                            {CHANNEL, RX, TX}, {RX, TX, CHANNEL}, {RX, CHANNEL, TX}};
    static const char *const names[] = {"transmitter", "channel", "receiver"};
    for (int i = 0; i < FL_COUNT(orders); i++) {
        const testbed bed = testbed_of(LINK);
        process *daemons[3];
        for (int n = 0; n < 3; n++) {
            daemons[orders[i][n]] = start_daemon(&bed, orders[i][n], "");
            if (n < 2)
                await_log(daemons[orders[i][n]], text("waiting for the %s", names[orders[i][2]]));
        }
        for (int n = 0; n < 3; n++)
            assert_status(finish(daemons[n], 30), 0);
        assert_same_counts(parse_json(daemons[RX]->out), run_link(LINK));
    }
}

TEST(each_daemon_keeps_its_own_settings) {
    const testbed bed = testbed_of(LINK);
    start_daemon(&bed, TX, "--set feedback.loss=0.5 --set link.frames=200");
    start_daemon(&bed, CHANNEL, "--set channel.snr_db=7 --set channel.fading=doppler --set channel.doppler_hz=900");
    const process *rx = finish(start_daemon(&bed, RX, "--set receiver.csi=estimated"), 30);
    assert_same_counts(parse_json(rx->out),
                       run_link(LINK "feedback.loss=0.5 link.frames=200 channel.snr_db=7 channel.fading=doppler "
                                     "channel.doppler_hz=900 receiver.csi=estimated"));
}

static void start_running(process *daemons[3], const char *settings, const char *extra) {
    const testbed bed = testbed_of(settings);
    for (daemon_kind kind = TX; kind <= RX; kind++)
        daemons[kind] = start_daemon(&bed, kind, extra);
    await_log(daemons[RX], "joined the transmitter");
    await_log(daemons[RX], "joined the channel");
    nap(0.4);
}

/* All but SIGTERM to a daemon of an endless link, whose peers would wait for it. */
TEST(a_signal_ends_a_daemon_within_a_second_with_its_result) {
    for (int i = 0; i < 6; i++) {
        process *daemons[3];
        start_running(daemons, i < 3 ? ENDLESS : ENDLESS "precoder.type=none",
                      i % 2 ? ""
                      : i   ? "--set link.frames=1e9"
                            : "--no-rejoin");
        fl_child_signal(&daemons[i % 3]->child, i % 2 ? SIGINT : SIGTERM);
        finish(daemons[i % 3], 1);
        for (int n = 0; n < 3; n++) {
            assert_status(finish(daemons[n], 10), 0);
            assert_true(field(parse_json(daemons[n]->out), "frames") > 0);
        }
        assert_true(json_is_false(json_object_get(parse_json(daemons[RX]->out), "complete")));
    }
}

TEST(a_signal_ends_a_daemon_that_is_alone_or_whose_peer_is_stuck) {
    for (daemon_kind kind = TX; kind <= RX; kind++) {
        const testbed bed = testbed_of(LINK);
        process *alone = start_daemon(&bed, kind, "");
        await_log(alone, "waiting for");
        fl_child_signal(&alone->child, SIGTERM);
        assert_status(finish(alone, 1), 0);
        assert_near(field(parse_json(alone->out), "frames"), 0, 0);
    }
    process *daemons[3];
    start_running(daemons, ENDLESS "precoder.type=none", "");
    fl_child_signal(&daemons[RX]->child, SIGSTOP);
    nap(0.5);
    fl_child_signal(&daemons[CHANNEL]->child, SIGTERM);
    assert_status(finish(daemons[CHANNEL], 1), 0);
}

TEST(a_slow_reader_slows_the_writer) {
    process *daemons[3];
    start_running(daemons, "link.frames=unlimited", "--no-rejoin");
    fl_child_signal(&daemons[RX]->child, SIGSTOP);
    nap(2);
    for (int n = TX; n <= RX; n++)
        fl_child_signal(&daemons[n]->child, SIGTERM);
    fl_child_signal(&daemons[RX]->child, SIGCONT);
    /* Only the sockets' buffers lie between them: 64 MB is 6000 frames, a fraction of what two seconds would make. */
    assert_between(field(parse_json(finish(daemons[TX], 5)->out), "frames") -
                       field(parse_json(finish(daemons[RX], 5)->out), "frames"),
                   0, 6000);
}

TEST(a_peer_that_dies_is_named_and_fails_the_run_under_no_rejoin) {
    process *daemons[3];
    start_running(daemons, ENDLESS, "--no-rejoin");
    fl_child_signal(&daemons[CHANNEL]->child, SIGKILL);
    for (int n = TX; n <= RX; n += RX) {
        assert_status(finish(daemons[n], 5), 1);
        assert_contains(daemons[n]->log, "the channel at");
    }
}

static pid_t await_daemons(const process *run) {
    for (int tries = 0; tries < 2000; tries++, nap(0.01)) {
        char line[256] = "", *rest = line;
        FILE *children = fopen(text("/proc/%d/task/%d/children", run->id, run->id), "r");
        require(children, "cannot list the children of %d", run->id);
        fgets(line, sizeof line, children);
        fclose(children);
        const long first = strtol(rest, &rest, 10);
        int count = first != 0;
        while (strtol(rest, &rest, 10))
            count++;
        if (count == 3) {
            nap(1);
            return (pid_t)first;
        }
    }
    give_up(__FILE__, __LINE__, "the daemons did not start");
}

/* As a subreaper we inherit any orphan, so having no children left shows that there is none. */
TEST(run_leaves_no_process_behind) {
    static const struct {
        int signal, status;
        bool to_daemon;
    } endings[] = {{SIGINT, 0, false},
                   {SIGTERM, 0, false},
                   {SIGHUP, 0, false},
                   {SIGKILL, 128 + SIGKILL, false},
                   {SIGKILL, 1, true}};
    assert_int_equal(prctl(PR_SET_CHILD_SUBREAPER, 1), 0);
    for (int i = 0; i < FL_COUNT(endings); i++) {
        process *run = start("env --default-signal=HUP fadeloop run /dev/null --json %s", as_options(ENDLESS));
        const pid_t daemon = await_daemons(run);
        kill(endings[i].to_daemon ? daemon : run->id, endings[i].signal);
        assert_status(finish(run, 2), endings[i].status);
        assert_true(run->status != 0 || field(parse_json(run->out), "frames") > 0);
        for (patience wait = patience_of(2); waitpid(-1, NULL, WNOHANG) >= 0; nap(0.01))
            require(lasts(&wait), "a daemon outlived the run");
        assert_int_equal(errno, ECHILD);
    }
}

RUN_TESTS(CASE(tcp_and_one_process_give_identical_counts), CASE(any_start_order_works_and_a_missing_peer_is_named),
          CASE(each_daemon_keeps_its_own_settings), CASE(a_signal_ends_a_daemon_within_a_second_with_its_result),
          CASE(a_signal_ends_a_daemon_that_is_alone_or_whose_peer_is_stuck), CASE(a_slow_reader_slows_the_writer),
          CASE(a_peer_that_dies_is_named_and_fails_the_run_under_no_rejoin), CASE(run_leaves_no_process_behind))
