/* Sweeps as a user runs them: the same rows however they are computed, and no finished point lost. */
#include <signal.h>
#include <unistd.h>

#include "tests/support/study.h"

#define LINK CLOSED_LOOP "precoder.codebook_size=4 precoder.groups=4 ofdm.fft_size=16 channel.taps=2 link.frames=150"
#define CURVES " --vary channel.snr_db=0:4:28 --vary receiver.detector=zf,mmse --target-errors 200 --floor 2e-3"
/* Open MPI does not free all that it allocates. */
#define MPIRUN                                                                                                         \
    "env ASAN_OPTIONS=detect_leaks=0 mpirun --allow-run-as-root --oversubscribe --mca pml ob1 --mca btl self,vader "   \
    "--mca oob_tcp_if_include lo "

static char *curves(const char *more) {
    return text("/dev/null %s" CURVES " %s", as_options(LINK), more);
}

TEST(a_row_is_what_run_prints) {
    const json_t *rows = rows_of(sweep_to("a.json", text("/dev/null %s --vary channel.snr_db=3,9", as_options(LINK))));
    assert_int_equal(json_array_size(rows), 2);
    json_t *run = parse_json(shell("fadeloop run /dev/null --json %s", as_options(LINK " channel.snr_db=9"))->out);
    json_object_del(run, "wall_seconds");
    json_object_set_new(run, "channel.snr_db", json_real(9));
    assert_true(json_equal(run, json_array_get(rows, 1)));
    assert_near(field(json_array_get(rows, 0), "frames"), 150, 0);
}

TEST(lost_packets_alone_may_end_a_point) {
    const json_t *rows = rows_of(sweep_to("a.json", "/dev/null --set link.frames=unlimited --set channel.snr_db=0 "
                                                    "--vary link.target_packet_errors=5,10"));
    assert_near(field(json_array_get(rows, 0), "packet_errors"), 5, 0);
    assert_near(field(json_array_get(rows, 1), "packet_errors"), 10, 0);
}

TEST(csv_goes_to_standard_output) {
    const process *p = shell("fadeloop sweep /dev/null --set link.frames=2 --set channel.profile=custom "
                             "--set channel.powers_db=0,0 --vary 'channel.delays_ns=[0,50],\"0, 100\"' "
                             "--vary channel.cfo=-0.1:0.1:0.2");
    assert_status(p, 0);
    assert_ptr_equal(strstr(p->out, "channel.delays_ns,channel.cfo,frames,bits,bit_errors,ber,"), p->out);
    assert_contains(p->out, "\n\"0,50\",-0.1,2,3584,");
    assert_contains(p->out, "\n\"0,100\",0,2,3584,");
    assert_int_equal(json_array_size(rows_of(p->out_path)), 8);
}

TEST(jobs_and_daemons_change_no_row) {
    const char *one = sweep_to("1.csv", curves("--jobs 1"));
    assert_same_rows(one, sweep_to("3.csv", curves("--jobs 3")));
    assert_same_rows(one, sweep_to("16.csv", curves("--jobs 16")));
    assert_same_rows(one, sweep_to("daemons.csv", curves("--jobs 2 --daemons")));
    const json_t *rows = rows_of(one);
    assert_between(json_array_size(rows), 6, 14);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i), *next = json_array_get(rows, i + 1);
        assert_true((field(row, "ber") < 2e-3) == (!next || field(next, "channel.snr_db") == 0));
        assert_true(field(row, "frames") == 150 || field(row, "bit_errors") >= 200);
    }
    assert_between(field(json_array_get(rows, 0), "frames"), 30, 149);
}

TEST(a_point_past_the_floor_is_stopped) {
    const process *p = finish(start("fadeloop sweep /dev/null --set channel.profile=awgn --set link.frames=1e11 "
                                    "--target-errors 100 --vary channel.snr_db=5,40 --floor 0.1 --jobs 2"),
                              30);
    assert_status(p, 0);
    assert_int_equal(json_array_size(rows_of(p->out_path)), 1);
}

TEST(ranks_change_no_row) {
    if (access(text("%s/fadeloop-mpi.so", getenv("FADELOOP_BIN")), F_OK) != 0)
        skip(); /* built with MPI=0 */
    const process *one = shell(MPIRUN "-n 1 fadeloop sweep %s --out %s", curves("--jobs 1"), scratch("1.csv"));
    const process *four = shell(MPIRUN "-n 4 fadeloop sweep %s", curves(""));
    assert_status(one, 0);
    assert_status(four, 0);
    assert_same_rows(scratch("1.csv"), four->out_path);
}

TEST(a_build_without_mpi_refuses_ranks) {
    assert_status(shell("cp $FADELOOP_BIN/fadeloop %s", scratch("alone")), 0);
    assert_rejected(shell("env OMPI_COMM_WORLD_SIZE=2 %s sweep /dev/null --out %s", scratch("alone"), scratch("a.csv")),
                    "this build has no MPI");
    assert_int_not_equal(access(scratch("a.csv"), F_OK), 0);
}

/* The third point takes most of a second, so the signal comes during it. */
#define SLOW "/dev/null --vary link.frames=100,200,30000,40 --jobs 1"

TEST(a_stopped_sweep_resumes_to_the_same_rows) {
    const char *whole = sweep_to("whole.csv", SLOW);
    const int signals[] = {SIGKILL, SIGINT};
    for (int i = 0; i < FL_COUNT(signals); i++) {
        const char *name = text("%d.csv", i);
        process *p = start("fadeloop sweep " SLOW " --out %s", scratch(name));
        await_log(p, "2 of 4");
        kill(p->id, signals[i]);
        assert_status(finish(p, 10), signals[i] == SIGKILL ? 128 + SIGKILL : 1);
        assert_null(strstr(read_file(scratch(name), NULL), "false"));
        if (signals[i] == SIGKILL) /* as if in the middle of a record */
            assert_status(shell("printf '{\"point\":7,\"res' >>%s.journal", scratch(name)), 0);
        p = shell("fadeloop sweep " SLOW " --out %s", scratch(name));
        assert_contains(p->log, "resuming");
        assert_contains(p->log, "frames = 30000:");
        assert_null(strstr(p->log, "frames = 200:"));
        assert_same_rows(whole, scratch(name));
    }
}

TEST(a_full_disk_loses_no_finished_point) {
    const char *arguments = "/dev/null --set link.frames=3 --vary link.seed=1:30 --quiet";
    const process *p = shell("prlimit --fsize=8000 fadeloop sweep %s --out %s", arguments, scratch("a.csv"));
    assert_status(p, 1);
    assert_contains(p->log, "cannot write");
    const char *kept = text("%s", read_file(scratch("a.csv"), NULL));
    assert_between(json_array_size(rows_of(scratch("a.csv"))), 1, 29);
    assert_same_rows(sweep_to("a.csv", arguments), sweep_to("b.csv", arguments));
    for (char *rest = text("%s", kept), *line = NULL; (line = strsep(&rest, "\n"));) /* wall_seconds and all */
        assert_contains(read_file(scratch("a.csv"), NULL), line);
}

TEST(other_results_are_not_overwritten) {
    const char *small = "fadeloop sweep /dev/null --set link.frames=2 --vary channel.snr_db=1,2";
    const char *path = scratch("a.csv");
    assert_status(shell("%s --out %s", small, path), 0);
    const char *before = read_file(path, NULL);
    assert_rejected(shell("%s --set channel.taps=2 --out %s", small, path), "channel.taps was 6 and is now 2");
    assert_rejected(shell("%s,3 --out %s", small, path), "different study");
    assert_status(shell("%s --out %s", small, path), 0);
    assert_string_equal(read_file(path, NULL), before);
    write_text("a.csv", text("%smy notes\n", before));
    assert_rejected(shell("%s --out %s", small, path), "edited");
    assert_rejected(shell("%s --out %s", small, write_text("mine.csv", "a,b\n")), "which study");
    assert_string_equal(read_file(scratch("mine.csv"), NULL), "a,b\n");
    assert_status(shell("%s,3 --overwrite --out %s", small, path), 0);
    assert_int_equal(json_array_size(rows_of(path)), 3);
    const char *input = write_text("a.ini", "[link]\nframes = 1\n");
    assert_rejected(shell("fadeloop sweep %s --overwrite --out %s", input, input), "would overwrite the input");
}

TEST(a_changed_codebook_is_another_study) {
    write_text("book.csv", "1,0,0,0\n0,0,1,0\n");
    const char *study = write_text("a.ini", "[link]\ntx_antennas = 2\nframes = 2\n"
                                            "[precoder]\ntype = linear\ncodebook = book.csv\n");
    const char *path = sweep_to("a.csv", study);
    write_text("book.csv", "0,0,1,0\n1,0,0,0\n");
    assert_rejected(shell("fadeloop sweep %s --out %s", study, path), "book.csv was");
}

TEST(two_sweeps_cannot_share_a_table) {
    const char *command = text("fadeloop sweep /dev/null --vary link.frames=1,1e11 --out %s", scratch("a.csv"));
    await_log(start("%s", command), "1 of 2");
    assert_rejected(shell("%s --overwrite", command), "another sweep is writing it");
}

TEST(a_bad_point_stops_the_sweep_before_it_starts) {
    static const char *const cases[][2] = {
        {"--vary link.streams=1,2", "(at link.streams = 2)"},
        {"--vary channel.profile=equal,custom", "needs channel.delays_ns"},
        {"--vary channel.snr_db=0:0:5", "never reaches its end"},
        {"--vary channel.snr_db=0:a:5", "is not a range"},
        {"--vary channel.snr_db=1,1.0", "twice"},
        {"--vary channel.snr=1", "did you mean channel.snr_db"},
        {"--vary link.seed=1:1000 --vary channel.taps=1:200", "200000 points"},
        {"--vary link.frames=1,unlimited", "would never end"},
        {"--floor -1", "--floor"},
    };
    for (int i = 0; i < FL_COUNT(cases); i++)
        assert_rejected(shell("fadeloop sweep /dev/null %s --out %s", cases[i][0], scratch("a.csv")), cases[i][1]);
    assert_null(strstr(shell("ls %s", scratch(""))->out, "a.csv"));
}

RUN_TESTS(CASE(a_row_is_what_run_prints), CASE(lost_packets_alone_may_end_a_point), CASE(csv_goes_to_standard_output),
          CASE(jobs_and_daemons_change_no_row), CASE(a_point_past_the_floor_is_stopped), CASE(ranks_change_no_row),
          CASE(a_build_without_mpi_refuses_ranks), CASE(a_stopped_sweep_resumes_to_the_same_rows),
          CASE(a_full_disk_loses_no_finished_point), CASE(other_results_are_not_overwritten),
          CASE(a_changed_codebook_is_another_study), CASE(two_sweeps_cannot_share_a_table),
          CASE(a_bad_point_stops_the_sweep_before_it_starts))
