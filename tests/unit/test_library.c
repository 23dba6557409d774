/* The promises of fadeloop.h. tests/python tries what the library computes, through the Python package. */
#include <fcntl.h>
#include <pthread.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "api/fadeloop.h"
#include "common/base/text.h"
#include "tests/support/process.h"

/* The linker sends our own code's allocations here. The one that brings `countdown` to 0 fails. */
static _Thread_local long countdown;

static bool refuses(void) {
    return countdown > 0 && --countdown == 0;
}

/* NOLINTBEGIN(bugprone-reserved-identifier) */
void *__real_malloc(size_t size), *__real_calloc(size_t count, size_t size), *__real_realloc(void *old, size_t size);
int __real_posix_memalign(void **memory, size_t alignment, size_t size);

void *__wrap_malloc(size_t size) {
    return refuses() ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size) {
    return refuses() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *old, size_t size) {
    return refuses() ? NULL : __real_realloc(old, size);
}

int __wrap_posix_memalign(void **memory, size_t alignment, size_t size) {
    return refuses() ? -1 : __real_posix_memalign(memory, alignment, size);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static bool encode(void *instance, const fadeloop_complex *channel, double noise, uint8_t *bits, size_t *count,
                   fadeloop_error *unused) {
    (void)instance, (void)noise, (void)unused;
    bits[0] = cabsf(channel[1]) > cabsf(channel[0]);
    *count = 1;
    return true;
}

static bool decode(void *instance, const uint8_t *bits, size_t count, fadeloop_complex *precoders,
                   fadeloop_error *unused) {
    (void)count, (void)unused;
    const fadeloop_scheme_link *link = instance;
    for (int i = 0; i < link->subcarriers * link->tx_antennas * link->streams; i++)
        precoders[i] = i / link->streams % link->tx_antennas == (bits[0] + i % link->streams) % link->tx_antennas;
    return true;
}

static const fadeloop_scheme selection = {.name = "selection", .encode = encode, .decode = decode};

typedef struct {
    const char *settings; /* on top of the demo, separated by spaces; "scheme" and "paths" stand for ours */
    char outcome[8192];   /* all that the work gave, but the time that it took */
    fadeloop_error error;
    int warnings;
} job;

static void count_warning(const char *message, void *context) {
    ((job *)context)->warnings += *message != '\0';
}

static bool configure(fadeloop_scenario *scenario, job *j) {
    static const fadeloop_complex gains[16] = {1, 0, 0.5, 0.2, 0.1, 1, 0.3, 0, 0.2, 0.7, 1, 0, 0, 0.4, 0.6, 0.1};
    static const double delays[] = {0, 70e-9};
    char words[512] = "", *rest = words;
    fl_append(words, sizeof words, "link.frames=3 %s", j->settings);
    for (char *word = NULL; (word = strsep(&rest, " ")) && *word;) {
        const char *key = strsep(&word, "=");
        if (!(word ? fadeloop_scenario_set(scenario, key, word, &j->error)
              : *key == 's'
                  ? fadeloop_scenario_set_scheme(scenario, &selection, &j->error)
                  : fadeloop_scenario_set_paths(scenario, &(fadeloop_paths){1, 2, 4, 2, gains, delays, 1}, &j->error)))
            return false;
    }
    return true;
}

static bool use_link(const fadeloop_scenario *scenario, job *j) {
    fadeloop_link *link = fadeloop_link_create(scenario, &j->error);
    const bool stepped = link && fadeloop_link_step(link, &j->error) && fadeloop_link_step(link, &j->error);
    const fadeloop_frame *frame = stepped ? fadeloop_link_frame(link, 0) : NULL;
    if (frame)
        fl_append(j->outcome, sizeof j->outcome, "%a ", (double)cabsf(frame->estimate[9]));
    const char *result =
        stepped && fadeloop_link_run(link, INFINITY, &j->error) ? fadeloop_link_result(link, &j->error) : NULL;
    for (const char *wall = NULL; result && (wall = strstr(result, "\"wall_seconds")); result = strchr(wall, ','))
        fl_append(j->outcome, sizeof j->outcome, "%.*s", (int)(wall - result), result);
    if (result)
        fl_append(j->outcome, sizeof j->outcome, "%s", result);
    fadeloop_link_destroy(link);
    return result != NULL;
}

static bool use_channel(const fadeloop_scenario *scenario, job *j) {
    fadeloop_complex in[4 * 64] = {1}, out[52 * 8];
    int made = 0;
    fadeloop_channel *channel = fadeloop_channel_create(scenario, 0, &j->error);
    const bool ok = channel && fadeloop_channel_pass(channel, in, 64, 64, out, 80, &made, &j->error);
    fadeloop_channel_destroy(channel);
    if (!ok)
        return false;
    fl_append(j->outcome, sizeof j->outcome, " %d %a", made, (double)cabsf(out[20]));
    if (!fadeloop_draw_channels(scenario, 0, 5, 1, out, &j->error))
        return false;
    fl_append(j->outcome, sizeof j->outcome, " %a", (double)cabsf(out[20]));
    return true;
}

/* Calls every function of the library. */
static bool work(job *j) {
    *j->outcome = '\0';
    fadeloop_scenario *scenario = fadeloop_scenario_create("scenarios/demo.ini", count_warning, j, &j->error);
    const bool ok = scenario && configure(scenario, j) && fadeloop_scenario_shape(scenario, &j->error) &&
                    use_link(scenario, j) && use_channel(scenario, j);
    fadeloop_scenario_destroy(scenario);
    return ok;
}

#define SMALL "precoder.codebook=tests/data/codebook-4x2-64.csv "

static const char *const links[] = {
    SMALL "link.code=ldpc channel.profile=tgn-b channel.clock_offset_ppm=5",
    "scheme paths link.users=2 receiver.csi=perfect receiver.detector=ml",
    "precoder.codebook=802.11ac link.adapt=rank link.code=conv channel.profile=cdl-d",
};

TEST(any_allocation_may_fail) {
    json_set_alloc_funcs(__wrap_malloc, free);
    for (int i = 0; i < FL_COUNT(links); i++) {
        job whole = {.settings = links[i]}, j = whole;
        require(work(&whole), "%s", whole.error.message);
        const char *depth = getenv("FADELOOP_DEPTH");
        const long stride = depth ? 1 : 41; /* all of them take minutes */
        long tried = 0;
        for (long left = 0; left == 0; tried++) {
            countdown = 1 + i + tried * stride;
            const bool ok = work(&j);
            left = countdown;
            countdown = 0;
            require(ok ? strcmp(j.outcome, whole.outcome) == 0
                       : j.error.status == FADELOOP_FAILED && strstr(j.error.message, "out of memory"),
                    "%s, allocation %ld: %s", links[i], 1 + i + tried * stride, ok ? j.outcome : j.error.message);
        }
        assert_true(tried > 10);
    }
}

static size_t address_space(void) {
    char line[64] = "";
    const int fd = open("/proc/self/statm", O_RDONLY);
    assert_true(fd >= 0 && read(fd, line, sizeof line - 1) > 0 && close(fd) == 0);
    return strtoull(line, NULL, 10) * (size_t)getpagesize();
}

/* Here FFTW, OpenBLAS and the C library go short too. */
TEST(memory_may_really_run_out) {
    NEEDS_FULL_SPEED();
    job j = {.settings = SMALL "ofdm.fft_size=1536 channel.profile=eva"};
    int failures = 0, status = 1 << 8;
    for (size_t room = 0; status != 0; room += room < 16 << 20 ? 1 << 18 : 8 << 20) {
        const rlim_t limit = address_space() + room;
        const pid_t child = fork();
        if (child == 0) {
            alarm(60);
            setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit});
            _exit(work(&j) ? 0 : j.error.status);
        }
        assert_int_equal(waitpid(child, &status, 0), child);
        require(WIFEXITED(status) && room < 1 << 30, "with %zu bytes to spare, status %d", room, status);
        failures += status != 0;
    }
    assert_true(failures > 4);
}

static void *work_on_thread(void *j) {
    return work(j) ? j : NULL;
}

TEST(separate_handles_work_on_separate_threads) {
    enum { THREADS = 2 * FL_COUNT(links) };
    job *jobs = FL_NEW(&arena, job, THREADS);
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) {
        jobs[i].settings = text("%s link.frames=40 ofdm.cp_length=%d", links[i / 2], i % 2 ? 16 : 1);
        assert_int_equal(pthread_create(&threads[i], NULL, work_on_thread, &jobs[i]), 0);
    }
    void *done[THREADS];
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], &done[i]);
    for (int i = 0; i < THREADS; i++) {
        job alone = {.settings = jobs[i].settings};
        require(done[i] && work(&alone), "%s", jobs[i].error.message);
        assert_string_equal(jobs[i].outcome, alone.outcome);
        assert_int_equal(jobs[i].warnings, alone.warnings);
    }
    assert_true(jobs[0].warnings > jobs[1].warnings);
}

TEST(it_exports_only_its_header_and_cannot_exit_or_take_signals) {
    const char *library = "$FADELOOP_BIN/../lib/libfadeloop.so", *header = read_file("api/fadeloop.h", NULL);
    char *names = shell("nm -D --defined-only --just-symbols %s", library)->out;
    assert_contains(names, "fadeloop_link_run@@FADELOOP_0");
    for (char *name = NULL; (name = fl_next_line(&names)) && *name;)
        if (strcmp(name, "FADELOOP_0") != 0)
            assert_contains(header, text("%s(", strsep(&name, "@")));
    const char *used =
        text("\n%s", shell("nm -D --undefined-only --just-symbols --without-symbol-versions %s", library)->out);
    static const char *const forbidden[] = {"exit",   "_exit", "abort",  "__assert_fail", "signal", "sigaction",
                                            "printf", "puts",  "stdout", "setenv",        "fork",   "dlopen"};
    assert_contains(used, "\nfree\n");
    for (int i = 0; i < FL_COUNT(forbidden); i++)
        require(!strstr(used, text("\n%s\n", forbidden[i])), "the library uses %s", forbidden[i]);
    assert_contains(shell("readelf -d %s", library)->out, "soname: [libfadeloop.so.0]");
}

static bool give_up_encoding(void *instance, const fadeloop_complex *channel, double noise, uint8_t *bits,
                             size_t *count, fadeloop_error *failure) {
    (void)instance, (void)channel, (void)noise, (void)bits, (void)count;
    snprintf(failure->message, sizeof failure->message, "my own words");
    return false;
}

TEST(failures_leave_the_handles_usable) {
    const fadeloop_scheme failing = {.name = "mine", .encode = give_up_encoding, .decode = decode};
    fadeloop_error e;
    fadeloop_scenario *scenario = fadeloop_scenario_create(NULL, NULL, NULL, &e);
    assert_false(fadeloop_scenario_set(scenario, "channel.delays_ns", "0, 5, x", &e));
    assert_int_equal(e.status, FADELOOP_BAD_INPUT);
    assert_false(fadeloop_scenario_set_scheme(scenario, &(fadeloop_scheme){.name = "half", .encode = encode}, NULL));
    assert_true(fadeloop_scenario_set(scenario, "link.tx_antennas", "2", &e) &&
                fadeloop_scenario_set_scheme(scenario, &failing, &e));
    fadeloop_link *link = fadeloop_link_create(scenario, &e);
    fadeloop_channel *channel = fadeloop_channel_create(scenario, 0, &e);
    fadeloop_scenario_destroy(scenario);
    require(link && channel, "%s", e.message);
    for (int again = 0; again < 2; again++) {
        assert_false(fadeloop_link_run(link, INFINITY, &e));
        assert_string_equal(e.message, "scheme mine: encode: my own words");
    }
    assert_true(fadeloop_link_done(link) && !fadeloop_link_frame(link, 0) && fadeloop_link_result(link, &e));
    fadeloop_complex samples[16] = {0};
    assert_false(fadeloop_channel_pass(channel, samples, 4, 5, samples + 8, 8, &(int){0}, &e));
    assert_contains(e.message, "in_stride = 4");
    fadeloop_link_destroy(link);
    fadeloop_channel_destroy(channel);
}

RUN_TESTS(CASE(memory_may_really_run_out), CASE(any_allocation_may_fail),
          CASE(separate_handles_work_on_separate_threads),
          CASE(it_exports_only_its_header_and_cannot_exit_or_take_signals), CASE(failures_leave_the_handles_usable))
