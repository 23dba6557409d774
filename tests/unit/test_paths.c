/* channel.profile = file: reading paths, and replaying them. */
#include <archive.h>
#include <archive_entry.h>

#include "channel/parallel_channel.h"
#include "common/npy/npy.h"
#include "common/propagation/paths.h"
#include "common/rules/resolve.h"
#include "tests/support/process.h"
#include "tests/support/stream.h"

/* Written by NumPy. It has 3 times, 100 us apart, 2 by 4 antennas, and paths at 0 and 125 ns. */
#define SAVED "tests/formats/1/paths.npz"
#define SAVED_LINK "channel.profile=file channel.paths=" SAVED " link.tx_antennas=4 link.rx_antennas=2 "

typedef struct {
    const char *name;
    fl_npy_header header;
    const void *values;
} array;

#define DOUBLES(...) ((const double[]){__VA_ARGS__})
#define REALS(...)                                                                                                     \
    { .kind = 'f', .item_bytes = 8, __VA_ARGS__ }
#define STEP(seconds)                                                                                                  \
    { "step.npy", REALS(.axes = 0), DOUBLES(seconds) }
#define ONE_DELAY(seconds)                                                                                             \
    { "delays.npy", REALS(.axes = 1, .shape = {1}), DOUBLES(seconds) }
#define TWO_GAINS(a, b)                                                                                                \
    { "gains.npy", REALS(.axes = 4, .shape = {2, 1, 1, 1}), DOUBLES(a, b) }

/* `arrays` ends with a NULL name. */
static char *write_npz(const array *arrays) {
    char *path = scratch("paths.npz");
    struct archive *zip = archive_write_new();
    archive_write_set_format_zip(zip);
    archive_write_zip_set_compression_store(zip);
    assert_int_equal(archive_write_open_filename(zip, path), ARCHIVE_OK);
    for (const array *a = arrays; a->name; a++) {
        char header[FL_NPY_WRITTEN_HEADER];
        const size_t bytes = a->values ? fl_npy_count(&a->header) * (size_t)a->header.item_bytes : 0;
        struct archive_entry *entry = archive_entry_new();
        archive_entry_set_pathname(entry, a->name);
        archive_entry_set_filetype(entry, AE_IFREG);
        archive_entry_set_size(entry, (la_int64_t)(sizeof header + bytes));
        archive_write_header(zip, entry);
        fl_npy_write_header(&a->header, header);
        archive_write_data(zip, header, sizeof header);
        if (bytes)
            archive_write_data(zip, a->values, bytes);
        archive_entry_free(entry);
    }
    assert_int_equal(archive_write_free(zip), ARCHIVE_OK);
    return path;
}

static fl_scenario *replaying(const fl_paths *paths, const char *settings) {
    fl_scenario *s = scenario_of(text("channel.snr_db=inf link.tx_antennas=%d %s", paths->tx, settings));
    s->channel.given_paths = paths;
    assert_ok(fl_scenario_assign(s, "channel.profile=file", &error) && fl_scenario_resolve(s, &error));
    return s;
}

static fl_channel *channel_for(const fl_scenario *s, int user) {
    fl_channel *channel = fl_channel_create(&arena, s, user, &error);
    assert_ok(channel);
    return channel;
}

/* The second file is deflated, big-endian and in Fortran's order, with float32 delays and an array of text beside them.
 */
TEST(numpys_files_are_read_in_any_layout) {
    static const char *const files[] = {SAVED, "tests/fuzz/corpus/paths/good-deflated-fortran"};
    for (int f = 0; f < FL_COUNT(files); f++) {
        const fl_paths *p = fl_paths_read(&arena, files[f], &error);
        assert_ok(p);
        assert_true(p->times == 3 && p->rx == 2 && p->tx == 4 && p->count == 2 && p->step == 1e-4);
        assert_relative(p->delays[1], 125e-9, 1e-7);
        for (int i = 0; i < 3 * 2 * 4 * 2; i++) {
            const int time = i / 16, r = i / 8 % 2, t = i / 2 % 4, path = i % 2;
            assert_true(p->gains[i] == CMPLX(1 + time + 0.5 * r, 0.25 * t - path) / 4);
        }
    }
}

static void check_refused(const char *file, const char *message) {
    assert_null(try_link(text("channel.profile=file link.frames=1 channel.paths=%s", file)));
    assert_int_equal(error.status, FL_BAD_INPUT);
    assert_contains(error.message, file);
    assert_contains(error.message, message);
}

TEST(a_wrong_file_is_refused_with_its_cause) {
    const struct {
        array arrays[5];
        const char *message;
    } cases[] = {
        {{TWO_GAINS(1, 1), ONE_DELAY(0)}, "has no array named step"},
        {{ONE_DELAY(0), STEP(1)}, "has no array named gains"},
        {{TWO_GAINS(1, 1), TWO_GAINS(1, 1)}, "two arrays named gains"},
        {{TWO_GAINS(1, NAN), ONE_DELAY(0), STEP(1)}, "gains[1, 0, 0, 0] is not a number"},
        {{TWO_GAINS(0, 0), ONE_DELAY(0), STEP(1)}, "is 0 throughout"},
        {{TWO_GAINS(1, 1), ONE_DELAY(300), STEP(1)}, "delays[0] is 300; give it in seconds"},
        {{TWO_GAINS(1, 1), ONE_DELAY(-1e-9), STEP(1)}, "delays[0] is -1e-09"},
        {{TWO_GAINS(1, 1), ONE_DELAY(0), STEP(0)}, "step is 0"},
        {{TWO_GAINS(1, 1), {"delays.npy", REALS(.axes = 1, .shape = {2}), DOUBLES(0, 0)}, STEP(1)},
         "delays has 2 paths"},
        {{{"delays.npy", REALS(.axes = 2, .shape = {2, 1}), DOUBLES(0, 0)}}, "delays has the shape (2, 1)"},
        {{{"delays.npy", REALS(.axes = 1, .shape = {1025}), NULL}}, "the limit is 1024"},
        {{{"gains.npy", REALS(.axes = 1, .shape = {1}), DOUBLES(1)}}, "gains has the shape (1,), but must be [time"},
        {{{"gains.npy", REALS(.axes = 4, .shape = {1 << 20, 8, 8, 8}), NULL}}, "the limit is 134217728"},
        {{{"gains.npy", REALS(.axes = 4, .shape = {1 << 20, 1, 1, 64}), NULL}}, "gains is cut short"},
        {{{"gains.npy", {.kind = 'O', .item_bytes = 8}, NULL}}, "gains has values of type 'O8'"},
        {{{"version.npy", {.kind = 'i', .item_bytes = 1}, "\2"}}, "version is 2, but this release reads version 1"}};
    for (int i = 0; i < FL_COUNT(cases); i++)
        check_refused(write_npz(cases[i].arrays), cases[i].message);
    check_refused(SAVED, "has 2 receive and 4 transmit antennas, but link.rx_antennas = 1");
    check_refused(write_text("text.npz", "0, 1\n"), "is not an .npz file");
    check_refused(scratch("absent.npz"), "No such file");

    size_t size = 0;
    char *bytes = read_file(write_npz((array[]){TWO_GAINS(1, 3), ONE_DELAY(0), STEP(1), {0}}), &size);
    *(char *)memmem(bytes, size, DOUBLES(3), sizeof(double)) ^= 1;
    check_refused(write_bytes("flipped.npz", bytes, size), "gains is cut short or damaged");
}

/* Times lie 100.3 samples apart. The second path is padding, as ray tracers write it. */
TEST(gains_are_straight_between_times_and_end_as_set) {
    enum { COUNT = 700 };
    const fl_cf gains[] = {1, 0, -2 * I, 0, 0.5F, 0};
    const fl_paths paths = {3, 1, 1, 2, gains, DOUBLES(0, -1), 100.3 / 20e6};
    static const struct {
        const char *end;
        int times[8];
    } cases[] = {{"repeat", {0, 1, 2, 0, 1, 2, 0, 1}},
                 {"hold", {0, 1, 2, 2, 2, 2, 2, 2}},
                 {"reflect", {0, 1, 2, 1, 0, 1, 2, 1}}};
    for (int c = 0; c < FL_COUNT(cases); c++) {
        const fl_cf *out = pass(channel_for(replaying(&paths, text("channel.paths_end=%s", cases[c].end)), 0),
                                tone(0, COUNT), COUNT, NULL);
        for (int n = 0; n < COUNT; n++) {
            const int k = (int)(n / 100.3);
            const double share = n / 100.3 - k;
            const fl_cd expected =
                (1 - share) * gains[2 * cases[c].times[k]] + share * gains[2 * cases[c].times[k + 1]];
            assert_near(cabs(out[n] - expected), 0, 1e-6);
        }
    }
}

/* Each user's two paths have their own Doppler shifts. */
TEST(a_tone_meets_the_frequency_response_of_its_users_paths) {
    enum { TIMES = 40, COUNT = 3000 };
    const double *delays = DOUBLES(37e-9, 412e-9), hertz[2][2] = {{900, -400}, {-700, 100}}, step = 5e-6;
    fl_cf gains[TIMES * 4];
    for (int i = 0; i < FL_COUNT(gains); i++) {
        const int time = i / 4;
        gains[i] = (fl_cf)(0.7 * fl_phasor(hertz[i / 2 % 2][i % 2] * step * time));
    }
    const fl_paths paths = {TIMES, 2, 1, 2, gains, delays, step};
    const fl_scenario *s = replaying(&paths, "link.users=2");
    assert_relative(s->channel.doppler_hz, sqrt(2 * (81 + 16 + 49 + 1) * 1e4 / 4), 0.001);
    for (int i = -3; i <= 4; i++) {
        const int user = i & 1;
        const double frequency = 0.11 * i - 0.05;
        fl_channel *channel = channel_for(s, user);
        const fl_cf *out = pass(channel, tone(frequency, COUNT), COUNT, NULL);
        for (int n = 50; n < COUNT; n++) {
            fl_cd expected = 0;
            for (int p = 0; p < 2; p++)
                expected += 0.7 * fl_phasor(hertz[user][p] * n / 20e6 +
                                            frequency * (n - fl_channel_latency(channel) - delays[p] * 20e6));
            assert_near(cabs(out[n] - expected), 0, 0.01);
        }
    }
}

TEST(threads_and_cuts_change_nothing) {
    enum { COUNT = 9000 };
    const fl_scenario *s = scenario_of(SAVED_LINK "ofdm.sample_rate_hz=7.777e6");
    const int room = fl_channel_room(COUNT);
    const fl_cf *in = random_samples(4 * COUNT, 1), *whole = pass(channel_for(s, 0), in, COUNT, NULL);
    fl_parallel_channel *parallel = fl_parallel_channel_create(&arena, channel_for(s, 0), s, 0, 3, &error);
    fl_cf *out = FL_NEW(&arena, fl_cf, 2 * room);
    for (int done = 0, size = 0; done < COUNT; done += size) {
        size = done < 2000 ? 1 + done % 97 : COUNT - done;
        fl_parallel_channel_process(parallel, in + done, COUNT, size, out + done, room);
    }
    assert_true(memcmp((const void *)out, (const void *)whole, 2 * (size_t)room * sizeof *out) == 0);
}

TEST(the_link_runs_on_it_in_one_process_and_through_the_daemons) {
    const char *link = SAVED_LINK "link.streams=1 link.frames=30 channel.paths_end=reflect ofdm.cp_length=32 "
                                  "ofdm.used_subcarriers=48 ofdm.sample_rate_hz=200e6 ofdm.gap_samples=64 ";
    assert_between(field(run_link(text("%schannel.snr_db=inf", link)), "evm_db"), -80, -50);
    for (int i = 0; i < 2; i++) {
        const char *settings = text("%schannel.snr_db=40 receiver.csi=%s", link, i ? "estimated" : "perfect");
        const json_t *here = run_link(settings);
        assert_near(field(here, "bit_errors"), 0, 0);
        assert_near(field(parse_json(shell("fadeloop run /dev/null --json %s", as_options(settings))->out), "evm_db"),
                    field(here, "evm_db"), 1e-9);
    }
}

/* BPSK at an Eb/N0 of 4 dB has a BER of Q(sqrt(2 Eb/N0)). */
TEST(the_stated_snr_counts_the_files_own_gain) {
    const char *file = write_npz((array[]){TWO_GAINS(1e-4, 1e-4), ONE_DELAY(0), STEP(1e-4), {0}});
    const char *link = text("channel.profile=file channel.paths=%s channel.gain_db=80 channel.snr_db=4 "
                            "link.modulation=bpsk link.frames=400",
                            file);
    const json_t *results[] = {run_link(link),
                               parse_json(shell("fadeloop run /dev/null --json %s", as_options(link))->out)};
    for (int i = 0; i < FL_COUNT(results); i++) {
        assert_near(field(results[i], "ebn0_db"), 4, 1e-9);
        assert_relative(field(results[i], "ber"), erfc(sqrt(fl_from_db(4))) / 2, 0.05);
    }
    const fl_paths paths = {1, 2, 1, 1, (const fl_cf[]){1, 0.5F}, DOUBLES(0), 0};
    const fl_scenario second = fl_scenario_for_user(replaying(&paths, "link.users=2 channel.snr_db=10"), 1);
    assert_near(fl_received_snr_db(&second), 10 - 6.021, 1e-9);
}

TEST(what_will_surprise_is_warned_of) {
    const char *file = write_npz((array[]){TWO_GAINS(1e-4, -1e-4), ONE_DELAY(0), STEP(1e-4), {0}});
    const char *log =
        shell("fadeloop run /dev/null --set channel.profile=file --set channel.paths=%s --set link.frames=5 "
              "--set link.users=2",
              file)
            ->log;
    assert_contains(log, "channel.gain_db = 80.0 makes up for it");
    assert_contains(log, "give more times");
    assert_contains(log, "After 0.2 ms the gains repeat");
    assert_contains(log, "All users meet the same channel");
}

RUN_TESTS(CASE(numpys_files_are_read_in_any_layout), CASE(a_wrong_file_is_refused_with_its_cause),
          CASE(gains_are_straight_between_times_and_end_as_set),
          CASE(a_tone_meets_the_frequency_response_of_its_users_paths), CASE(threads_and_cuts_change_nothing),
          CASE(the_link_runs_on_it_in_one_process_and_through_the_daemons),
          CASE(the_stated_snr_counts_the_files_own_gain), CASE(what_will_surprise_is_warned_of))
