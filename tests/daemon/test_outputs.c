/* No command's output replaces an input, another output or earlier work that it has nothing to put in place of. */
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/output.h"
#include "tests/support/process.h"

#define BOOK "1,0,0,0\n0,0,1,0\n"
#define SCENARIO "[link]\nframes = 5\ntx_antennas = 2\n[precoder]\ntype = linear\ncodebook = book.csv\n"
#define SWEEP "fadeloop sweep --vary channel.snr_db=0,5 "

/* Runs in the test's own folder. */
#define here(format, ...) shell("env -C %s " format, scratch(""), ##__VA_ARGS__)

static void write_inputs(void) {
    write_text("book.csv", BOOK);
    write_text("s.ini", SCENARIO);
}

static void assert_refused(const process *p, const char *message) {
    assert_status(p, 2);
    assert_contains(p->log, message);
}

static mode_t mode_of(const char *name) {
    struct stat status;
    assert_int_equal(lstat(scratch(name), &status), 0);
    return status.st_mode;
}

TEST(no_output_replaces_an_input) {
    static const char *const commands[] = {
        "fadeloop run s.ini --send sent --receive s.ini",
        "fadeloop run s.ini --send sent --receive ./book.csv",
        "fadeloop run s.ini --send sent --receive sent",
        "fadeloop run s.ini --in-process --send sent --receive s.ini",
        "fadeloop-rx s.ini --token-file token --receive token",
        "fadeloop-rx s.ini --record book",
        "fadeloop-channel s.ini --record book",
        "fadeloop-channel s.ini --in sent --out book.sigmf-data",
        "fadeloop-tx s.ini --send book.sigmf-data --record book",
        "fadeloop codebook design --tx 2 --adapt s.ini --out book.csv",
        SWEEP "s.ini --overwrite --out book.csv",
        SWEEP "s.ini --overwrite --out t.csv",
    };
    write_inputs();
    write_text("sent", "0123456789abcdef");
    write_text("token", "open-sesame");
    assert_true(symlink("book.csv", scratch("book.sigmf-data")) == 0 &&
                link(scratch("s.ini"), scratch("t.csv.meta.json")) == 0);
    for (int i = 0; i < FL_COUNT(commands); i++)
        assert_refused(here("%s", commands[i]), "would overwrite the input");
    assert_string_equal(here("cat s.ini book.csv sent token")->out, SCENARIO BOOK "0123456789abcdefopen-sesame");
    assert_null(strstr(here("ls")->out, "partial"));
}

TEST(two_outputs_cannot_collide) {
    write_inputs();
    assert_int_equal(symlink("a.svg", scratch("a.png")), 0);
    assert_status(here(SWEEP "s.ini --out t.csv"), 0);
    assert_refused(here("fadeloop plot t.csv --out a.svg --out a.png"), "two outputs");
    assert_refused(here("fadeloop-rx s.ini --receive x.sigmf-data --record ./x"), "two outputs");
    assert_refused(here("fadeloop-channel /dev/null --in /dev/null --out x.sigmf-meta --record x"), "two outputs");
    assert_refused(here("fadeloop run s.ini --send book.csv --receive got >%s", scratch("got")), "standard output");
    assert_ok(fl_output_open(&arena, scratch("held.csv"), &error));
    assert_refused(here("fadeloop codebook design --out held.csv"), "another process is writing it");
}

TEST(outputs_keep_links_and_modes) {
    write_inputs();
    assert_true(chmod(write_text("kept.csv", "old"), 0666) == 0 && symlink("kept.csv", scratch("t.csv")) == 0 &&
                symlink("new.txt", scratch("dangling.txt")) == 0);
    assert_status(here(SWEEP "s.ini --out t.csv --overwrite"), 0);
    assert_contains(read_file(scratch("kept.csv"), NULL), "ber");
    assert_true(S_ISLNK(mode_of("t.csv")));
    assert_int_equal(mode_of("kept.csv") & 0777, 0666);
    assert_status(here(SWEEP "s.ini --out kept.csv"), 0);
    assert_status(here("fadeloop codebook design --tx 2 --size 2 --method rotation --out dangling.txt"), 0);
    assert_true(S_ISLNK(mode_of("dangling.txt")) && S_ISREG(mode_of("new.txt")));
}

TEST(a_sweep_resumes_however_its_paths_are_spelt) {
    write_inputs();
    write_text("other.csv", "0,0,1,0\n1,0,0,0\n");
    assert_status(here("fadeloop sweep s.ini --out t.csv"), 0);
    const char *table = read_file(scratch("t.csv"), NULL);
    assert_status(here("fadeloop sweep ./s.ini --out ./t.csv"), 0);
    assert_status(shell("fadeloop sweep %s --out %s", scratch("s.ini"), scratch("t.csv")), 0);
    assert_string_equal(read_file(scratch("t.csv"), NULL), table); /* with its wall time, so nothing ran again */
    assert_refused(here("fadeloop sweep s.ini --set precoder.codebook=other.csv --out t.csv"), "different study");
    assert_status(here("fadeloop sweep s.ini --vary precoder.codebook=other.csv,packed --out v.csv"), 0);
    assert_status(here("fadeloop sweep ./s.ini --vary precoder.codebook=./other.csv,packed --out v.csv"), 0);
}

TEST(an_overwriting_sweep_keeps_the_old_table_until_it_has_a_point) {
    const char *path = write_text("t.csv", "earlier work");
    process *p = start("fadeloop sweep /dev/null --set link.frames=1e9 --overwrite --out %s", path);
    for (patience wait = patience_of(30); access(scratch("t.csv.journal"), F_OK) != 0; nap(0.005))
        require(lasts(&wait), "the sweep did not start");
    nap(0.1);
    fl_child_signal(&p->child, SIGHUP);
    assert_status(finish(p, 20), 1);
    assert_string_equal(read_file(path, NULL), "earlier work");
}

TEST(a_name_gets_the_format_that_it_states_or_is_refused) {
    write_inputs();
    assert_refused(here(SWEEP "s.ini --out x.XLSX"), "does not write .XLSX files");
    assert_refused(here(SWEEP "s.ini --out x.csv.gz"), "does not write .gz files");
    assert_refused(here("fadeloop codebook design --out x.npy"), "not written as .npy");
    assert_status(here(SWEEP "s.ini --out x.tsv"), 0);
    assert_contains(read_file(scratch("x.tsv"), NULL), "channel.snr_db\tframes\t");
    assert_status(here("GNUTERM=qt fadeloop plot x.tsv --out x.svg"), 0);
}

TEST(inspect_names_the_line_at_fault) {
    static const char *const cases[][2] = {{BOOK "0.6,0,NaN,0\n", "b.csv:3: value 3, 'NaN'"},
                                           {BOOK "1,0,1,0\n", "b.csv:3: the codeword's columns are not orthonormal"},
                                           {BOOK "1,0,0\n", "b.csv:3: 3 numbers, but a codeword for 2 antennas"},
                                           {"1,0,1,0\n" BOOK, "b.csv:1: the codeword's columns"}};
    for (int i = 0; i < FL_COUNT(cases); i++)
        assert_refused(shell("fadeloop codebook inspect %s", write_text("b.csv", cases[i][0])), cases[i][1]);
}

RUN_TESTS(CASE(no_output_replaces_an_input), CASE(two_outputs_cannot_collide), CASE(outputs_keep_links_and_modes),
          CASE(a_sweep_resumes_however_its_paths_are_spelt),
          CASE(an_overwriting_sweep_keeps_the_old_table_until_it_has_a_point),
          CASE(a_name_gets_the_format_that_it_states_or_is_refused), CASE(inspect_names_the_line_at_fault))
