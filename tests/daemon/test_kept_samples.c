/* What is left of a recording, and of an earlier one, when a run ends badly. */
#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/ofdm/layout.h"
#include "tests/support/recordings.h"
#include "tests/support/testbed.h"

#define ENDLESS "link.frames=unlimited link.clock=wall ofdm.sample_rate_hz=1e6 link.rx_antennas=3"

static off_t size_of(const char *name) {
    struct stat status;
    return stat(scratch(name), &status) == 0 ? status.st_size : -1;
}

static void await_size(const char *name, off_t least) {
    for (patience wait = patience_of(30); size_of(name) < least; nap(0.005))
        require(lasts(&wait), "%s has not grown to %jd bytes", name, (intmax_t)least);
}

static void write_earlier(void) {
    write_text("x.sigmf-data", "earlier");
    write_text("x.sigmf-meta", "work");
}

static void assert_earlier_is_kept(void) {
    assert_string_equal(shell("cat %s %s", scratch("x.sigmf-data"), scratch("x.sigmf-meta"))->out, "earlierwork");
}

TEST(a_run_with_no_sample_replaces_nothing) {
    const testbed bed = testbed_of("");
    write_earlier();
    for (daemon_kind kind = TX; kind <= RX; kind++) {
        assert_status(finish(start_daemon(&bed, kind, text("--record %s --http nonsense", scratch("x"))), 20), 2);
        process *p = start_daemon(&bed, kind, text("--record %s", scratch("x")));
        await_log(p, "serving");
        fl_child_signal(&p->child, SIGINT);
        assert_contains(finish(p, 20)->log, "no sample came");
    }
    assert_contains(wire(1, "--in - --out x.sigmf-meta")->log, "no sample came");
    assert_earlier_is_kept();
    assert_null(strstr(shell("ls %s", scratch(""))->out, "partial"));
}

static process *start_recording(void) {
    const testbed bed = testbed_of(ENDLESS);
    start_daemon(&bed, TX, "");
    start_daemon(&bed, CHANNEL, "");
    return start_daemon(&bed, RX, text("--record %s", scratch("x")));
}

static void assert_whole_frames(const char *stem) {
    const off_t size = size_of(text("%s.sigmf-data", stem)), instant = 3 * sizeof(fl_cf);
    const json_t *meta = parse_json(read_file(scratch(text("%s.sigmf-meta", stem)), NULL));
    assert_true(size > 0 && size % (instant * fl_layout_of(scenario_of(ENDLESS)).frame_samples) == 0);
    assert_near(field(json_object_get(meta, "global"), "fadeloop:sample_count") * instant, size, 0);
}

TEST(a_hang_up_ends_a_recording_in_order) {
    write_earlier();
    process *rx = start_recording();
    await_size("x.partial.sigmf-data", 1);
    fl_child_signal(&rx->child, SIGHUP);
    assert_status(finish(rx, 20), 0);
    assert_whole_frames("x");
}

TEST(a_full_disk_keeps_the_whole_frames_and_the_earlier_recording) {
    write_earlier();
    process *rx = start_recording();
    await_size("x.partial.sigmf-data", 100000);
    const rlim_t limit = (rlim_t)size_of("x.partial.sigmf-data") + 100001;
    assert_int_equal(prlimit(rx->id, RLIMIT_FSIZE, &(struct rlimit){limit, limit}, NULL), 0);
    assert_status(finish(rx, 20), 1);
    assert_contains(rx->log, text("samples are kept in %s", scratch("x.partial.sigmf-meta")));
    assert_whole_frames("x.partial");
    assert_earlier_is_kept();
}

TEST(a_killed_daemons_recording_can_be_read) {
    process *rx = start_recording();
    await_size("x.sigmf-meta", 1);
    assert_contains(wire(1, "--in /dev/null --out x.sigmf-meta")->log, "another process is writing it");
    fl_child_signal(&rx->child, SIGKILL);
    finish(rx, 20);
    assert_int_equal(truncate(scratch("x.sigmf-data"), 100 * 24 + 7), 0); /* as if killed within a write */
    assert_contains(assert_reads("--in x", 3, (fl_cf *)read_file(scratch("x.sigmf-data"), NULL), 100),
                    "did not finish it");
}

/* The last is written twice, and must not take the place of what the first run left. */
TEST(what_a_kill_leaves_of_an_output_can_be_read) {
    static const struct {
        const char *name, *data, *left;
    } cases[] = {{"x.cf32", "x.partial.cf32", "x.partial.cf32"},
                 {"x.wav", "x.partial.wav", "x.partial.wav"},
                 {"x.npy", "x.partial.npy", "x.partial.npy"},
                 {"x.sigmf.xz", "x.sigmf.xz.partial.sigmf-data", "x.sigmf.xz.partial"},
                 {"x.sigmf-meta", "x.partial.sigmf-data", "x.partial"},
                 {"x.sigmf-meta", "x.partial-2.sigmf-data", "x.partial-2"}};
    const fl_cf *samples = ramp(1000);
    assert_int_equal(mkfifo(scratch("in.cf32"), 0600), 0);
    const int pipe = open(scratch("in.cf32"), O_RDWR | O_CLOEXEC);
    for (int i = 0; i < FL_COUNT(cases); i++) {
        process *p = start_wire(1, text("--in in.cf32 --out %s", cases[i].name));
        assert_int_equal(write(pipe, samples, 1000 * sizeof *samples), 1000 * sizeof *samples);
        await_size(cases[i].data, 1000 * sizeof *samples);
        const off_t size = size_of(cases[i].data);
        assert_int_equal(write(pipe, samples, sizeof *samples), sizeof *samples);
        await_size(cases[i].data, size + 1); /* so the header has the first thousand */
        fl_child_signal(&p->child, SIGKILL);
        finish(p, 20);
        assert_reads(text("--in %s --samples 1000", cases[i].left), 1, samples, 1000);
    }
    close(pipe);
}

TEST(samples_from_a_pipe_outlast_a_bad_one) {
    fl_cf *samples = ramp(5000);
    samples[4999] = NAN;
    const process *p = shell("cat %s | fadeloop-channel /dev/null --in - --out %s",
                             write_bytes("in.cf32", samples, 5000 * sizeof *samples), scratch("out.cf32"));
    assert_status(p, 2);
    assert_contains(p->log, "samples are kept in");
    assert_in_range(size_of("out.cf32") / sizeof *samples, 1, 4999);
}

RUN_TESTS(CASE(a_run_with_no_sample_replaces_nothing), CASE(a_hang_up_ends_a_recording_in_order),
          CASE(a_full_disk_keeps_the_whole_frames_and_the_earlier_recording),
          CASE(a_killed_daemons_recording_can_be_read), CASE(what_a_kill_leaves_of_an_output_can_be_read),
          CASE(samples_from_a_pipe_outlast_a_bad_one))
