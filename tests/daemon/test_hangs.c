/* The programs in awkward surroundings: limits, closed descriptors, slow frames and endless requests. */
#include <poll.h>
#include <signal.h>
#include <unistd.h>

#include "tests/support/testbed.h"

/* Each frame takes minutes: the channel is all but of rank 1, so the sphere decoder can rule nothing out. */
#define SLOW                                                                                                           \
    "link.tx_antennas=8 link.rx_antennas=8 link.modulation=16qam channel.snr_db=10 channel.k_factor_db=40 "            \
    "channel.taps=1 receiver.detector=ml ofdm.fft_size=1024 "

static char *status_file(const process *p) {
    return shell("cat /proc/%d/status", (int)p->id)->out;
}

TEST(a_limit_on_address_space_ends_in_a_result_or_a_message) {
    NEEDS_FULL_SPEED(); /* the sanitizers need terabytes of it */
    for (int mib = 150; mib <= 300; mib += 50) {
        const process *p =
            finish(start("env -u OPENBLAS_NUM_THREADS prlimit --as=%d fadeloop run /dev/null %s", mib << 20,
                         as_options("channel.profile=epa receiver.csi=estimated link.frames=5")),
                   20);
        if (p->status != 0 || mib == 300)
            assert_contains(mib == 300 ? p->out : p->log, mib == 300 ? "BER" : "out of memory");
    }
    assert_status(shell("prlimit --as=%d fadeloop profiles", 150 << 20), 0);
}

TEST(openblas_starts_no_threads_and_the_cores_are_given_back) {
    NEEDS_FULL_SPEED(); /* the sanitizers have threads of their own */
    assert_status(shell("mkfifo %s", scratch("pipe")), 0);
    const process *p = start("env OPENBLAS_NUM_THREADS=4 fadeloop run %s", scratch("pipe"));
    const char *seen = shell("sh -c 'exec 3>%s; cat /proc/%d/status'", scratch("pipe"), (int)p->id)->out;
    assert_contains(seen, "Threads:\t1\n");
    assert_contains(seen, shell("grep Cpus_allowed_list /proc/self/status")->out);
}

TEST(closed_standard_descriptors_do_no_harm) {
    const process *p = shell("fadeloop run /dev/null --set link.frames=3 --json <&-");
    assert_status(p, 0);
    assert_near(field(parse_json(p->out), "frames"), 3, 0);
    const testbed bed = testbed_of("link.frames=3");
    process *daemons[] = {start_daemon(&bed, TX, "<&- >&- 2>&-"), start_daemon(&bed, CHANNEL, ">&-"),
                          start_daemon(&bed, RX, "<&- 2>&-")};
    for (int i = 0; i < 3; i++)
        assert_status(finish(daemons[i], 20), 0);
    assert_contains(daemons[CHANNEL]->log, "standard output is closed");
    assert_near(field(parse_json(daemons[RX]->out), "frames"), 3, 0);
    assert_status(shell("fadeloop-channel /dev/null --in - --out /dev/null <&-"), 2);
}

static double cpu_ticks(const process *p) {
    return strtod(shell("cut -d ' ' -f 14 /proc/%d/stat", (int)p->id)->out, NULL);
}

static void interrupt_slow_frame(process *p, int signal) {
    for (patience wait = patience_of(60); cpu_ticks(p) < 25; nap(0.05))
        require(lasts(&wait), "it is not busy: %s", status_file(p));
    fl_child_signal(&p->child, signal);
    assert_status(finish(p, 5), 0);
    assert_true(json_is_false(json_object_get(parse_json(p->out), "complete")));
}

TEST(a_slow_frame_obeys_signals_and_the_result_so_far_is_printed) {
    NEEDS_FULL_SPEED();
    const char *earlier = write_text("x.npz", "earlier work");
    interrupt_slow_frame(start("fadeloop run /dev/null --in-process --json --export %s %s", earlier, as_options(SLOW)),
                         SIGINT);
    assert_string_equal(read_file(earlier, NULL), "earlier work");
    const testbed bed = testbed_of(SLOW);
    const char *options = "--silence-ms 100000";
    process *tx = start_daemon(&bed, TX, options), *channel = start_daemon(&bed, CHANNEL, options);
    interrupt_slow_frame(start_daemon(&bed, RX, text("%s --record %s", options, scratch("x"))), SIGHUP);
    assert_contains(read_file(scratch("x.sigmf-meta"), NULL), "core:sample_count");
    assert_status(finish(tx, 20), 0);
    assert_status(finish(channel, 20), 0);
}

TEST(an_oversized_chunked_body_is_answered_even_if_it_never_ends) {
    const testbed bed = testbed_of("");
    await_log(start_daemon(&bed, TX, ""), "serving");
    static const char *const endings[] = {"0\r\n\r\n", ""};
    for (int i = 0; i < FL_COUNT(endings); i++) {
        const char *request = text("POST /settings HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\n"
                                   "Transfer-Encoding: chunked\r\n\r\n1388\r\n%5000s\r\n%s",
                                   "", endings[i]);
        const int fd = speak(bed.http[TX], request, strlen(request));
        char reply[512] = "";
        assert_true(poll(&(struct pollfd){fd, POLLIN, 0}, 1, 20000) == 1 && read(fd, reply, sizeof reply - 1) > 0);
        assert_contains(reply, "HTTP/1.1 413");
        assert_contains(reply, "the body is too large");
    }
}

RUN_TESTS(CASE(a_limit_on_address_space_ends_in_a_result_or_a_message),
          CASE(openblas_starts_no_threads_and_the_cores_are_given_back), CASE(closed_standard_descriptors_do_no_harm),
          CASE(a_slow_frame_obeys_signals_and_the_result_so_far_is_printed),
          CASE(an_oversized_chunked_body_is_answered_even_if_it_never_ends))
