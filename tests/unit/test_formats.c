/* The saved samples of each format still open, and what we write still holds all that they do. */
#include <glob.h>

#include "cli/study/claims.h"
#include "common/codebook/codebook.h"
#include "common/rules/resolve.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/study.h"

#define SAVED "tests/formats/1/"

static void assert_has_fields_of(const json_t *now, json_t *saved) {
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach (saved, name, value) {
        const json_t *current = json_object_get(now, name);
        require(current && json_is_number(current) == json_is_number(value), "%s is gone, or of another type", name);
    }
}

TEST(a_scenario_and_its_codebook) {
    fl_scenario s;
    fl_codebook book;
    fl_scenario_defaults(&s);
    assert_ok(fl_scenario_read(&s, SAVED "scenario.ini", &error) && fl_scenario_resolve(&s, &error));
    assert_true(s.ofdm.sample_rate_hz == 20e6 && s.channel.cfo_hz == 1000 && s.feedback.rate_bps == 2e6);
    assert_true(s.channel.powers_db.values[2] == -6 && s.link.timeline.events[0].value == 0.2);
    assert_ok(fl_codebook_load(&book, &arena, &s, 1, &error));
    assert_int_equal(book.size, 4);
    assert_near(cabs(fl_codeword(&book, 3)[1] - CMPLX(0, -0.8)), 0, 1e-12);
}

TEST(a_result) {
    json_t *saved = parse_json(read_file(SAVED "result.json", NULL));
    const json_t *now = parse_json(shell("fadeloop run " SAVED "scenario.ini --json")->out);
    assert_has_fields_of(now, saved);
    assert_near(field(now, "bits"), 40 * 14 * 52 * 4, 0);
    assert_near(field(now, "feedback_bits_per_report"), 13 * 2, 0);
    assert_near(field(now, "emulated_seconds"), field(saved, "emulated_seconds"), 1e-12);
}

TEST(a_study_and_its_table) {
    fl_results saved;
    fl_curves curves;
    fl_findings findings;
    assert_ok(fl_results_read(&saved, &arena, SAVED "table.csv", &error) &&
              fl_curves_build(&curves, &arena, &saved, NULL, &error) &&
              fl_claims_measure(&findings, &arena, &curves, &error));
    assert_true(curves.count == 2 && findings.count == 1 && findings.items[0].verdict == FL_REPRODUCES);
    assert_status(shell("fadeloop plot " SAVED "table.csv --out %s", scratch("report.html")), 0);
    assert_contains(read_file(scratch("report.html"), NULL), "Receive diversity");
    const json_t *rows = rows_of(sweep_to("table.csv", SAVED "study.ini"));
    assert_int_equal(json_array_size(rows), json_array_size(saved.rows));
    assert_has_fields_of(json_array_get(rows, 0), json_array_get(rows_of(SAVED "table.csv"), 0));
}

TEST(a_sweep_resumes_from_a_saved_checkpoint) {
    assert_status(shell("cp " SAVED "table.csv " SAVED "table.csv" FL_SIDECAR " %s", scratch("")), 0);
    const process *sweep = shell("fadeloop sweep " SAVED "study.ini --out %s", scratch("table.csv"));
    assert_status(sweep, 0);
    assert_contains(sweep->log, "an earlier release began this sweep");
    assert_string_equal(read_file(scratch("table.csv"), NULL), read_file(SAVED "table.csv", NULL));
}

/* A receiver must find no bit error in the saved frames, and a transmitter must use the saved reports. */
TEST(the_wire) {
    glob_t found;
    assert_int_equal(glob(SAVED "*.wire", 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        size_t size = 0;
        const char *bytes = read_file(found.gl_pathv[i], &size);
        require(fuzz_run("wire", (const uint8_t *)bytes, size, &error), "%s: %s", found.gl_pathv[i], error.message);
    }
    globfree(&found);
}

TEST(a_later_format_is_refused_by_its_number) {
    assert_rejected(shell("fadeloop run %s", write_text("s.ini", "format = 2\n")), "s.ini:1: the file is in format 2");
    assert_rejected(shell("fadeloop codebook inspect --tx 1 --streams 1 %s", write_text("b.csv", "# format 2\n1,0\n")),
                    "b.csv:1: the file is in format 2");
    write_text("t.csv" FL_SIDECAR, "{\"format\": 2}");
    assert_rejected(shell("fadeloop plot %s --out %s", write_text("t.csv", "link.seed,ber\n1,0.1\n"), scratch("f.svg")),
                    "the file is in format 2");
}

TEST(a_version_survives_quotes_and_spreadsheets) {
    fl_scenario s;
    fl_codebook book = {.tx = 1, .streams = 1};
    fl_scenario_defaults(&s);
    assert_ok(fl_scenario_read(&s, write_text("s.ini", "Format = \"1\"\n"), &error));
    assert_ok(fl_codebook_read(&book, &arena, write_text("b.csv", "# format 1,\n1,0\n"), &error));
    assert_false(fl_codebook_read(&book, &arena, write_text("b.csv", "\"# Format 2\";\n1;0\n"), &error));
    assert_contains(error.message, "is in format 2");
    assert_false(fl_scenario_read(&s, write_text("s.ini", "format = new\n"), &error));
    assert_contains(error.message, "'new' is not a whole number");
}

RUN_TESTS(CASE(a_scenario_and_its_codebook), CASE(a_result), CASE(a_study_and_its_table),
          CASE(a_sweep_resumes_from_a_saved_checkpoint), CASE(the_wire), CASE(a_later_format_is_refused_by_its_number),
          CASE(a_version_survives_quotes_and_spreadsheets))
