/* fadeloop-channel on files and pipes, and the daemons' recordings. */
#include <unistd.h>

#include "tests/support/stream.h"
#include "tests/support/testbed.h"

#define TWO "link.tx_antennas=2 link.rx_antennas=2 "
#define WIRE TWO "channel.profile=awgn channel.awgn_matrix=identity channel.snr_db=inf "
#define FADING                                                                                                         \
    TWO "channel.profile=eva channel.fading=doppler channel.doppler_hz=500 channel.cfo_hz=1000 channel.snr_db=20 "

static process *convert(const char *settings, const char *in, const char *out) {
    return shell("fadeloop-channel /dev/null %s --in %s --out %s", as_options(settings), scratch(in), scratch(out));
}

static void write_meta(const char *global, const char *annotations) {
    write_text("x.sigmf-meta",
               text("{\"global\": {\"core:version\": \"0.0.2\", %s}, \"captures\": [{}], \"annotations\": [%s]}",
                    global, annotations));
}

static void assert_same_file(const char *a, const char *b) {
    assert_status(shell("cmp %s %s", scratch(a), scratch(b)), 0);
}

static void assert_refused(const char *in, const char *message) {
    write_text("kept.cf32", "earlier work");
    const process *p = convert(WIRE, in, "kept.cf32");
    assert_status(p, 2);
    assert_contains(p->log, message);
    assert_string_equal(read_file(scratch("kept.cf32"), NULL), "earlier work");
    assert_null(strstr(shell("ls %s", scratch(""))->out, "partial"));
}

TEST(a_file_and_a_pipe_give_what_the_core_gives) {
    enum { COUNT = 10001 };
    const fl_cf *planar = random_samples(2 * COUNT, 1), *expected = pass(channel_of(FADING), planar, COUNT, NULL);
    fl_cf *interleaved = FL_NEW(&arena, fl_cf, 2 * COUNT);
    for (int i = 0; i < 2 * COUNT; i++)
        interleaved[i] = planar[i % 2 * COUNT + i / 2];
    const char *in = write_bytes("in.cf32", interleaved, sizeof *interleaved * 2 * COUNT);
    assert_contains(convert(FADING, "in.cf32", "out.cf32")->log,
                    "10001 samples an antenna in and 10001 out, with a latency of 11");
    size_t size = 0;
    const fl_cf *out = (fl_cf *)read_file(scratch("out.cf32"), &size);
    assert_int_equal(size, sizeof *out * 2 * COUNT);
    for (int i = 0; i < 2 * COUNT; i++)
        assert_true(out[i] == expected[i % 2 * fl_channel_room(COUNT) + i / 2]);
    shell("dd if=%s bs=777 | fadeloop-channel /dev/null %s --in - --out - | cat >%s", in, as_options(FADING),
          scratch("piped.cf32"));
    assert_same_file("out.cf32", "piped.cf32");
}

TEST(every_datatype_is_scaled_as_sigmf_says) {
    static const struct {
        const char *type, *bytes;
        size_t size;
    } cases[] = {{"ci16_le", "\0\x40\0\0\0\x80\0\0", 8},
                 {"ri16_le", "\0\x40\0\x80", 4},
                 {"ri16_be", "\x40\0\x80\0", 4},
                 {"ru8", "\xc0\0", 2},
                 {"ci8", "\x40\0\x80\0", 4},
                 {"ru16_le", "\0\xc0\0\0", 4},
                 {"ri32_be", "\x40\0\0\0\x80\0\0\0", 8},
                 {"ru32_le", "\0\0\0\xc0\0\0\0\0", 8},
                 {"rf32_be", "\x3f\0\0\0\xbf\x80\0\0", 8},
                 {"rf64_le", "\0\0\0\0\0\0\xe0\x3f\0\0\0\0\0\0\xf0\xbf", 16}};
    for (int i = 0; i < FL_COUNT(cases); i++) {
        size_t size = 0;
        write_meta(text("\"core:datatype\": \"%s\", \"core:num_channels\": 2", cases[i].type), "");
        write_bytes("x.sigmf-data", cases[i].bytes, cases[i].size);
        assert_status(convert(WIRE, "x.sigmf-meta", "out.cf32"), 0);
        const fl_cf *out = (fl_cf *)read_file(scratch("out.cf32"), &size);
        require(size == 16 && out[0] == 0.5F && out[1] == -1, "%s was misread", cases[i].type);
    }
}

TEST(samples_survive_every_format_that_we_write) {
    write_bytes("in.ci16", random_samples(5000, 2), 40000);
    assert_status(convert(WIRE "ofdm.sample_rate_hz=48000", "in.ci16", "a.sigmf-meta"), 0);
    assert_status(convert(WIRE, "a", "b.sigmf"), 0);
    assert_status(convert(WIRE, "b.sigmf", "c.sigmf-data"), 0);
    assert_status(convert(WIRE, "c.sigmf-data", "out.ci16"), 0);
    assert_same_file("in.ci16", "out.ci16");
    assert_near(
        field(json_object_get(parse_json(read_file(scratch("c.sigmf-meta"), NULL)), "global"), "core:sample_rate"),
        48000, 0);
    assert_contains(convert(WIRE "channel.snr_db=0", "in.ci16", "loud.ci16")->log, "clipped");
}

TEST(a_bad_recording_is_refused_with_its_cause) {
    fl_cf *samples = random_samples(20000, 3);
    write_bytes("x.sigmf-data", samples, 1600);
    write_bytes("short.cf32", samples, 1608);
    assert_refused("short.cf32", "cut short, or not for 2 antennas");
    assert_refused("missing.cf32", "cannot open");
    write_bytes("x.mat", samples, 1600);
    assert_refused("x.mat", ".mat files are not supported");
    write_meta("\"core:datatype\": \"cf32_le\", \"core:num_channels\": 4", "");
    assert_refused("x.sigmf-meta", "has 4 channels (core:num_channels), but link.tx_antennas = 2");
    write_meta("\"core:datatype\": \"cf16_le\", \"core:num_channels\": 2", "");
    assert_refused("x.sigmf-meta", "the datatype 'cf16_le' is not supported");
    write_meta("\"core:datatype\": \"cf32_le\", \"core:num_channels\": 2, \"fadeloop:sample_count\": 101", "");
    assert_refused("x.sigmf-data", "cut short: it has 100 samples, but its metadata speaks of 101");
    write_meta("\"core:datatype\": \"cf32_le\", \"core:num_channels\": 2, \"core:recorder\": \"fadeloop 0.1.0\"",
               "{\"core:sample_start\": 0, \"core:sample_count\": 101, \"core:label\": \"whole recording\"}");
    assert_refused("x.sigmf-data", "cut short: it has 100 samples, but its metadata speaks of 101");
    write_meta("\"core:datatype\": \"cf32_le\", \"core:num_channels\": 2, \"core:sha512\": \"00\"", "");
    assert_refused("x.sigmf-data", "does not match core:sha512");
    write_meta("oops", "");
    assert_refused("x.sigmf-data", "x.sigmf-meta: line 1 is not valid JSON");
    write_bytes("whole.cf32", samples, 160000);
    convert(WIRE, "whole.cf32", "cut.sigmf");
    assert_int_equal(truncate(scratch("cut.sigmf"), 100000), 0);
    assert_refused("cut.sigmf", "cut short");
    samples[2 * 9000 + 1] = NAN;
    write_bytes("nan.cf32", samples, 160000);
    assert_refused("nan.cf32", "nan.cf32: sample 9000 of antenna 1 is NaN");
    assert_contains(
        shell("cat %s | fadeloop-channel /dev/null %s --in - --out /dev/null", scratch("short.cf32"), as_options(WIRE))
            ->log,
        "standard input: cut short");
}

TEST(an_output_never_overwrites_its_input) {
    const char *in = write_bytes("in.cf32", random_samples(100, 4), 800);
    assert_status(convert(WIRE, "in.cf32", "copy.sigmf-data"), 0);
    assert_true(link(in, scratch("hard.cf32")) == 0 && symlink(in, scratch("soft.cf32")) == 0);
    static const char *const pairs[][2] = {{"in.cf32", "./in.cf32"},
                                           {"in.cf32", "hard.cf32"},
                                           {"in.cf32", "soft.cf32"},
                                           {"copy.sigmf-meta", "copy.sigmf-data"}};
    for (int i = 0; i < FL_COUNT(pairs); i++)
        assert_contains(convert(FADING, pairs[i][0], pairs[i][1])->log, "would overwrite the input");
    assert_contains(shell("fadeloop-channel /dev/null --in - --out %s <%s", in, in)->log, "would overwrite the input");
    assert_same_file("in.cf32", "copy.sigmf-data");
}

TEST(a_full_disk_fails_the_run) {
    const process *p = shell("fadeloop-channel /dev/null --in /dev/zero --samples 1e5 --out /dev/full");
    assert_status(p, 1);
    assert_contains(p->log, "No space left");
}

static double peak_kilobytes(const char *samples) {
    const process *p =
        shell("time -f %%M fadeloop-channel /dev/null --quiet %s --in /dev/zero --samples %s --out /dev/null",
              as_options(FADING), samples);
    assert_status(p, 0);
    return strtod(p->log, NULL);
}

/* The longer stream is 80 MB. */
TEST(memory_is_flat_on_a_stream_ten_times_as_long) {
    const double shorter = peak_kilobytes("5e5");
    assert_between(peak_kilobytes("5e6"), shorter - 2000, shorter + 2000);
}

/* The transmitter's recording, passed through the same channel as a file, is the receiver's. */
TEST(every_daemon_records_its_samples) {
    const char *settings = FADING "link.frames=9";
    const testbed bed = testbed_of(settings);
    process *daemons[3];
    for (daemon_kind kind = TX; kind <= RX; kind++)
        daemons[kind] = start_daemon(&bed, kind, text("--record %s", scratch(text("%d", kind))));
    for (daemon_kind kind = TX; kind <= RX; kind++)
        assert_status(finish(daemons[kind], 20), 0);
    assert_contains(convert(settings, "0.sigmf-meta", "again.cf32")->log, "15520 samples an antenna in");
    assert_same_file("1.sigmf-data", "2.sigmf-data");
    assert_same_file("again.cf32", "2.sigmf-data");
}

RUN_TESTS(CASE(a_file_and_a_pipe_give_what_the_core_gives), CASE(every_datatype_is_scaled_as_sigmf_says),
          CASE(samples_survive_every_format_that_we_write), CASE(a_bad_recording_is_refused_with_its_cause),
          CASE(an_output_never_overwrites_its_input), CASE(a_full_disk_fails_the_run),
          CASE(memory_is_flat_on_a_stream_ten_times_as_long), CASE(every_daemon_records_its_samples))
