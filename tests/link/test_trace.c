/* link.trace: how it is read, and that it does what the same timeline does. */
#include <malloc.h>

#include "common/replay/replay.h"
#include "tests/support/restarts.h"
#include "tests/support/warnings.h"

#define LINK                                                                                                           \
    CLOSED_LOOP "precoder.codebook=rotation precoder.codebook_size=8 channel.fading=doppler channel.doppler_hz=300 "   \
                "channel.snr_db=12 "

/* Every change, as a timeline would give it. NULL if the trace is refused. */
static const char *changes_in(const char *path) {
    const fl_scenario *s = scenario_of(text(LINK "ofdm.sample_rate_hz=1e6 link.trace=%s", path));
    fl_replay *replay = fl_replay_open(&arena, s, &error);
    if (!replay)
        return NULL;
    const char *all = "";
    for (uint64_t time = 0; (time = fl_replay_next(replay)) != UINT64_MAX;) {
        fl_changes due = {0};
        assert_ok(fl_replay_take(replay, time, &due, &error));
        for (int i = 0; i < due.count; i++) {
            char change[FL_CHANGE_TEXT];
            fl_change_format(&due.items[i], change);
            all = text("%s%g:%s ", all, (double)time / 1e3, change);
        }
    }
    return all;
}

#define EXPECTED "0:feedback.delay_ms=1.5 0:feedback.outage=no 2.5:feedback.outage=yes "

TEST(the_saved_sample_is_read) {
    assert_string_equal(
        changes_in("tests/formats/1/trace.csv"),
        "0:feedback.delay_ms=0.1 0:feedback.loss=0 0:channel.snr_db=16 0:feedback.outage=no "
        "1.5:feedback.delay_ms=0.75 1.5:feedback.loss=0.2 3:channel.snr_db=-2.5 3:feedback.outage=yes ");
}

TEST(a_trace_is_read_as_people_save_it) {
    static const char *const files[] = {
        "time_ms,feedback.delay_ms,feedback.outage\n0,1.5,no\n2.5,,yes",
        "\xef\xbb\xbfsep=;\r\nMessung "
        "K\xf6ln;;\r\nTime_ms;Feedback.Delay_ms;feedback.outage;;\r\n0;1,5;FALSE;;\r\n;;;;\r\n2,5;;TRUE;;\r\n",
        "\"time_ms\",\"feedback.delay_ms\",\"feedback.outage\"\r\"0\",\"1,5\",\"0\"\r\"2,5\",\"\",\"1\"\r",
        ",time_ms,feedback.delay_ms,feedback.outage\n0,0.0,1.5,False\n1,2.5,,True\n",
        "# time_ms is from the start\ntime_ms\tfeedback.delay_ms\tfeedback.outage\n0\t1500 us\tno\n# a pause\n\n0.0025 "
        "s\t\tyes\n",
        "feedback.delay_ms, time_ms, feedback.outage\n1.5, 0, no\n, 2.5, yes\n",
    };
    for (int i = 0; i < FL_COUNT(files); i++) {
        const char *changes = changes_in(write_text("t.csv", files[i]));
        require(changes && strcmp(changes, EXPECTED) == 0, "file %d: %s", i, changes ? changes : error.message);
    }
    assert_string_equal(changes_in(write_text("numpy.txt", "# time_ms feedback.loss\n0.000e+00   2.500e-01\n")),
                        "0:feedback.loss=0.25 ");
    char wide[512] = "\xff\xfe";
    for (size_t i = 0; files[0][i]; i++)
        wide[2 + 2 * i] = files[0][i];
    assert_string_equal(changes_in(write_bytes("wide.csv", wide, 2 + 2 * strlen(files[0]))), EXPECTED);
}

TEST(a_fault_in_a_trace_is_named_with_its_line) {
    const char *const cases[][2] = {
        {"", "no row names the columns"},
        {"0,1\n1,2\n", "no row names the columns"},
        {"time_ms,feedback.loss\n", "t.csv:1: no row follows"},
        {"time_ms\n0\n", "t.csv:1: time_ms is the only column"},
        {"time_ms,delay_ms\n0,1\n", "unknown setting delay_ms; did you mean feedback.delay_ms?"},
        {"time_ms,link.frames\n0,1\n", "link.frames cannot change"},
        {"time_ms,channel.cfo,channel.cfo_hz\n0,1,1\n", "give the same thing"},
        {"# format 2\ntime_ms,feedback.loss\n0,0\n", "t.csv:1: "},
        {"time_ms,feedback.loss\n0,0\n1,20\n", "t.csv:3: feedback.loss = 20 is not valid"},
        {"time_ms,feedback.loss\n0,0\n#DIV/0!,1\n", "t.csv:3: time_ms = '#DIV/0!' is not a time"},
        {"time_ms,feedback.loss\n0,NaN\n", "t.csv:2: feedback.loss = NaN is not valid"},
        {"time_ms,feedback.loss\n2,0\n1,0\n", "t.csv:3: 1 ms comes after 2 ms"},
        {"time_ms,feedback.loss\n1700000000000,0\n", "counted from the start of the run"},
        {"time_ms,feedback.loss\n0,0,5\n", "a decimal comma needs semicolons"},
        {"time_ms,feedback.loss\n0,0\n1", "t.csv:3: the row has 1 cells"},
        {"time_ms,feedback.loss\n\"1,500\",0\n", "between its thousands"},
        {"time_ms;feedback.loss\n0;0,5\n1.500;0\n", "use one decimal mark"},
        {"time_ms,channel.doppler_hz\n0,1\n9e9,1e6\n", "t.csv:3: channel.doppler_hz = 1e+06 is more than"},
        {text("time_ms,feedback.loss\n0,%9000d\n", 0), "t.csv:2: the line is longer"},
    };
    for (int i = 0; i < FL_COUNT(cases); i++) {
        require(!changes_in(write_text("t.csv", cases[i][0])), "accepted: %.80s", cases[i][0]);
        assert_int_equal(error.status, FL_BAD_INPUT);
        assert_contains(error.message, cases[i][1]);
    }
    assert_null(changes_in("/dev/zero"));
    assert_null(try_link(text(LINK "link.timeline=1:channel.cfo=0.1 link.trace=%s",
                              write_text("t.csv", "time_ms,channel.cfo_hz\n0,5\n"))));
    assert_contains(error.message, "both change channel.cfo");
}

TEST(a_trace_gives_the_counts_of_the_same_timeline) {
    const char *trace = write_text("t.csv", "time_ms,feedback.delay_ms,feedback.loss\n0,0.3,\n2,2,0.5\n5,0,\n");
    json_t *traced = run_link(text(LINK "link.frames=80 link.timeline=3:channel.snr_db=6 link.trace=%s", trace));
    assert_same_counts(traced,
                       run_link(LINK "link.frames=80 link.timeline=0:feedback.delay_ms=0.3,2:feedback.delay_ms=2,"
                                     "2:feedback.loss=0.5,3:channel.snr_db=6,5:feedback.delay_ms=0"));
    assert_near(field(traced, "changes"), 5, 0);
    assert_true(field(traced, "reports_lost") > 10 && json_is_true(json_object_get(traced, "reproducible")));
}

/* A row every 25 us, in which the link is cut for two rows of every three. */
static const char *write_dense(int rows) {
    const char *path = scratch("dense.csv");
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs("time_ms,feedback.outage,feedback.delay_ms\n", file);
    for (int row = 0; row < rows; row++)
        fprintf(file, "%.3f,%d,%.2f\n", row * 0.025, row % 3 != 0, 12 + row % 7 * 0.01);
    assert_int_equal(fclose(file), 0);
    return path;
}

/* The transmitter may run 600 frames ahead, and nearly each of them has other faults. */
TEST(a_dense_trace_under_a_long_delay_is_the_same_over_tcp) {
    const char *link =
        text(LINK "ofdm.fft_size=16 ofdm.symbols_per_frame=11 link.frames=1800 link.trace=%s", write_dense(1500));
    assert_tcp_equals_one_process(link);
    const json_t *result = run_link(link);
    const double lost = field(result, "reports_lost");
    assert_near(lost / (lost + field(result, "reports_delivered") + field(result, "reports_stale")), 2 / 3.0, 0.02);
}

static size_t heap_after_replaying(int rows) {
    const fl_scenario *s = scenario_of(text(LINK "link.trace=%s", write_dense(rows)));
    fl_arena own = {0};
    fl_changes due = {0};
    const struct mallinfo2 before = mallinfo2();
    fl_replay *replay = fl_replay_open(&own, s, &error);
    assert_ok(replay && fl_replay_take(replay, UINT64_MAX, &due, &error));
    const struct mallinfo2 after = mallinfo2();
    assert_near(due.items[1].value, 12 + (rows - 1) % 7 * 0.01, 1e-9);
    fl_arena_release(&own);
    return after.uordblks + after.hblkhd - before.uordblks - before.hblkhd;
}

TEST(memory_does_not_grow_with_the_trace) {
    NEEDS_FULL_SPEED();
    assert_near((double)heap_after_replaying(50000), (double)heap_after_replaying(10), 16384);
}

/* The SNR says which row is in force, so a transmitter that began the trace again would show. */
TEST(a_restarted_transmitter_goes_on_where_the_link_is) {
    const char *rows = "time_ms,channel.snr_db\n";
    for (int row = 0; row < 600; row++)
        rows = text("%s%d,%.1f\n", rows, 100 * row, 30 + row * 0.1);
    const testbed bed = testbed_of(text(PACED "precoder.codebook=rotation link.trace=%s", write_text("t.csv", rows)));
    process *daemons[3];
    start_link(&bed, daemons, "");
    await_total(&bed, RX, "link_time_seconds", 0.3, 30);
    kill_daemon(daemons[TX]);
    start_again(&bed, daemons, TX);
    await_total(&bed, RX, "gaps_total", 1, 30);
    const json_t *status = await_growth(&bed, RX, "link_time_seconds", 0.15, 30);
    const json_t *snr = json_object_get(json_object_get(status, "live"), "channel.snr_db");
    const double since = field(snr, "since") / 5e5;
    assert_near(strtod(json_string_value(json_object_get(snr, "value")), NULL), 30 + floor(since * 10) / 10, 1e-9);
    assert_between(metric(status, "link_time_seconds") - since, 0, 0.11);
}

TEST(a_sweep_resumes_only_while_its_trace_is_the_same) {
    const char *ini = write_text("s.ini", "[link]\nframes = 30\ntrace = t.csv\n");
    const char *sweep = text("fadeloop sweep %s --vary link.seed=1,2 --out %s", ini, scratch("out.csv"));
    write_text("t.csv", "time_ms,channel.snr_db\n1,0\n");
    assert_status(shell("%s", sweep), 0);
    const double errors = field(run_link("link.frames=30 link.seed=2 link.timeline=1:channel.snr_db=0"), "bit_errors");
    assert_contains(read_file(scratch("out.csv"), NULL), text(",%.0f,", errors));
    assert_status(shell("%s", sweep), 0);
    write_text("t.csv", "time_ms,channel.snr_db\n1,3\n");
    assert_status(shell("%s", sweep), 2);
}

TEST(what_a_trace_overrides_or_cannot_reach_is_warned_of) {
    const char *trace = text("link.trace=%s ", write_text("t.csv", "time_ms,channel.snr_db,feedback.loss\n0,3,0.1\n"));
    assert_contains(warnings_of(trace), "link.trace's change of feedback.loss has no effect unless");
    assert_contains(warnings_of(text("%s" LINK, trace)),
                    "channel.snr_db has no effect unless link.trace stops setting it from the very start");
    write_text("t.csv", "time_ms,channel.snr_db\n5000,3\n");
    assert_contains(warnings_of(trace), "link.trace has no effect unless link.frames lets the run last until 5000 ms");
    assert_string_equal(warnings_on_stream(trace), "");
}

RUN_TESTS(CASE(the_saved_sample_is_read), CASE(a_trace_is_read_as_people_save_it),
          CASE(a_fault_in_a_trace_is_named_with_its_line), CASE(a_trace_gives_the_counts_of_the_same_timeline),
          CASE(a_dense_trace_under_a_long_delay_is_the_same_over_tcp), CASE(memory_does_not_grow_with_the_trace),
          CASE(a_restarted_transmitter_goes_on_where_the_link_is),
          CASE(a_sweep_resumes_only_while_its_trace_is_the_same),
          CASE(what_a_trace_overrides_or_cannot_reach_is_warned_of))
