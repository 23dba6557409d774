/* Study files, and claims on curves whose answers are known. */
#include "cli/study/claims.h"
#include "cli/study/plan.h"
#include "tests/support/study.h"

static fl_plan *try_plan(const char *content, bool quick) {
    const fl_study *study = fl_study_read(&arena, write_text("s.ini", content), &error);
    return study ? fl_plan_create(&arena, study, quick, &error) : NULL;
}

static fl_plan *plan_of(const char *content, bool quick) {
    fl_plan *plan = try_plan(content, quick);
    assert_ok(plan);
    return plan;
}

/* As in "a 0 100, a 2 100, ": each point's variant, SNR and frames. */
static char *points_of(const fl_plan *plan) {
    char *all = "";
    for (int i = 0; i < plan->point_count; i++) {
        fl_scenario s;
        assert_ok(fl_plan_scenario(plan, i, &s, &error));
        all = text("%s%s %g %d, ", all, plan->points[i].grid->name, s.channel.snr_db, (int)s.link.frames);
    }
    return all;
}

TEST(variants_narrow_and_quick_thins) {
    const char *study = "[study]\nvary.channel.snr_db = 0:2:6\nquick.channel.snr_db = 0, 6\n[link]\nframes = 100\n"
                        "[variant a]\n[variant b]\nlink.frames = 500\nchannel.snr_db = 4:8\n"
                        "[variant c]\nchannel.snr_db = 1\nquick.link.frames = 7\n";
    assert_string_equal(points_of(plan_of(study, false)), "a 0 100, a 2 100, a 4 100, a 6 100, b 4 500, b 5 500, "
                                                          "b 6 500, b 7 500, b 8 500, c 1 100, ");
    assert_string_equal(points_of(plan_of(study, true)), "a 0 2, a 6 2, b 6 10, c 1 7, ");
}

TEST(ranges_give_round_values) {
    static const char *const cases[][3] = {{"feedback.loss", "0:0.1:0.3, 50 %", "0 0.1 0.2 0.3 0.5 "},
                                           {"channel.cfo", "0.3:-0.1:-0.1", "0.3 0.2 0.1 0 -0.1 "},
                                           {"feedback.rate_bps", "1 kbps:x10:1e5, inf", "1000 10000 100000 unlimited "},
                                           {"channel.powers_db", "[0, -3], '0,-6', 1", "0,-3 0,-6 1 "}};
    for (int i = 0; i < FL_COUNT(cases); i++) {
        fl_values values;
        assert_ok(fl_values_parse(&values, &arena, fl_setting_find(cases[i][0], &error), cases[i][1], NULL, &error));
        char *all = "";
        for (int v = 0; v < values.count; v++)
            all = text("%s%s ", all, values.items[v]);
        assert_string_equal(all, cases[i][2]);
    }
}

TEST(any_field_becomes_a_column) {
    const fl_plan *plan = plan_of("[study]\nvary.link.seed = 1, 2\n[variant =SUM(A1), \"x\"]\n", false);
    json_t *rows = fl_keep(&arena, json_array());
    json_array_append_new(rows, fl_plan_row(plan, 0, parse_json("{\"ber\": 0.5, \"evm_db\": null}")));
    json_array_append_new(
        rows,
        fl_plan_row(plan, 1, parse_json("{\"new\": -2, \"ber\": 0.25, \"users\": [{\"ber\": 0.1}, {\"ber\": 0.4}]}")));
    const char *csv = fl_table_text(&arena, rows, "a.csv", &error);
    assert_string_equal(csv, "variant,link.seed,ber,evm_db,new,user0_ber,user1_ber\n"
                             "\"'=SUM(A1), \"\"x\"\"\",1,0.5,,,,\n"
                             "\"'=SUM(A1), \"\"x\"\"\",2,0.25,,-2,0.1,0.4\n");
    assert_string_equal(fl_member(json_array_get(rows_of(write_text("a.csv", csv)), 0), "variant", ""),
                        "=SUM(A1), \"x\"");
}

TEST(a_spreadsheets_table_reads_the_same) {
    assert_same_rows(write_text("a.csv", "channel.snr_db,ber\n0.5,0.01\n"),
                     write_text("b.csv", "\xef\xbb\xbfMy run;\r\n\r\nChannel.SNR_dB;BER\r\n0,5;1,00E-02\r\n;\r\n"));
}

#define CURVES "[study]\nvary.channel.snr_db = 0:10:40\n[variant a]\n[variant b, late]\n[variant c]\n"

/* Curve n has a BER of 10^(-1 - (snr - 3 n) / 10), which is a straight line on a log axis, and no errors at 40 dB.
 * Its interval is a factor of 1.2 either way. */
static fl_finding finding_of(const char *claim, bool quick) {
    const fl_plan *plan = plan_of(text(CURVES "[claim x]\n%s", claim), quick);
    const fl_results results = {fl_keep(&arena, json_array()), plan->definition, plan->presentation};
    for (int curve = 0; curve < 3; curve++)
        for (int i = 0; i < 5; i++) {
            const double ber = i == 4 ? 0 : pow(10, -1 - i + 0.3 * curve);
            const char *result = text("{\"ber\": %.17g, \"ber_low\": %g, \"ber_high\": %g, \"bits\": %d}", ber,
                                      ber / 1.2, fmax(ber * 1.2, 1e-6), 100 * i);
            json_array_append_new(results.rows, fl_plan_row(plan, 5 * curve + i, parse_json(result)));
        }
    fl_curves curves;
    fl_findings findings;
    assert_ok(fl_curves_build(&curves, &arena, &results, NULL, &error));
    assert_ok(fl_claims_measure(&findings, &arena, &curves, &error));
    return findings.items[0];
}

#define GAP "measure = gap\nber = 1e-3\ncurve = a\nversus = b, late\n"

TEST(claims_are_measured_and_judged) {
    static const struct {
        const char *claim;
        double value;
        fl_verdict verdict;
    } cases[] = {
        {"measure = crossing\nber = 1e-3\ncurve = c\npublished = 25 dB\ntolerance = 5 %", 26, FL_REPRODUCES},
        {GAP "published = 2\ntolerance = 0.9", 3, FL_DOES_NOT_REPRODUCE},
        {GAP "published = at least 2.9", 3, FL_REPRODUCES},
        {GAP "published = at most 2.9", 3, FL_DOES_NOT_REPRODUCE},
        {GAP "published = less than 2.9\ntolerance = 0.2", 3, FL_REPRODUCES},
        {GAP "versus = c\npublished = lower", 3, FL_REPRODUCES},
        {GAP "published = higher", -3, FL_DOES_NOT_REPRODUCE},
        {GAP, 3, FL_NOTHING_PUBLISHED},
        {"measure = value\ncurve = c\nat = 16\npublished = more than 0.02", 0.01, FL_DOES_NOT_REPRODUCE},
        {"measure = value\ncurve = a\nat = 15\nfield = bits\npublished = 150\ntolerance = 1", 150, FL_REPRODUCES},
        {"measure = ratio\ncurve = c\nversus = a\nat = 10", 3.98107170553497, FL_NOTHING_PUBLISHED},
        {"measure = ratio\ncurve = a\nat = 0\nversus_at = 20", 100, FL_NOTHING_PUBLISHED},
        {"measure = crossing\nber = 1e-5\ncurve = a\npublished = at least 1", NAN, FL_NOT_REACHED},
        {"measure = value\ncurve = a\nat = 40\npublished = at most 1e-9", NAN, FL_NOT_REACHED},
        {"measure = value\ncurve = a\nat = -1", NAN, FL_NOT_REACHED},
    };
    for (int i = 0; i < FL_COUNT(cases); i++) {
        const fl_finding finding = finding_of(cases[i].claim, false);
        require(finding.verdict == cases[i].verdict, "%s: %s", cases[i].claim, fl_verdict_name(finding.verdict));
        if (!isnan(cases[i].value))
            assert_relative(finding.value, cases[i].value, 1e-9);
    }
}

TEST(a_quick_run_refutes_only_what_its_intervals_and_points_rule_out) {
    static const struct {
        const char *claim;
        fl_verdict verdict;
    } cases[] = {
        {"measure = value\ncurve = a\nat = 10\npublished = at least 0.011", FL_TOO_FEW_FRAMES},
        {"measure = value\ncurve = a\nat = 10\npublished = at least 0.013", FL_DOES_NOT_REPRODUCE},
        {"measure = value\ncurve = a\nat = 10\npublished = at least 0.009", FL_REPRODUCES},
        {"measure = value\ncurve = a\nversus = c\nat = 10\npublished = higher", FL_DOES_NOT_REPRODUCE},
        {"measure = ratio\ncurve = c\nversus = a\nat = 10\npublished = 5\ntolerance = 0.1", FL_TOO_FEW_FRAMES},
        {GAP "published = 2\ntolerance = 0.5", FL_TOO_FEW_FRAMES},
        {GAP "published = at least 21", FL_DOES_NOT_REPRODUCE},
        {"measure = value\ncurve = a\nat = 40\npublished = at most 1e-9", FL_TOO_FEW_FRAMES},
        {"measure = value\ncurve = a\nat = 10\nfield = bits\npublished = at most 1", FL_TOO_FEW_FRAMES},
    };
    for (int i = 0; i < FL_COUNT(cases); i++) {
        const fl_verdict verdict = finding_of(cases[i].claim, true).verdict;
        require(verdict == cases[i].verdict, "%s: %s", cases[i].claim, fl_verdict_name(verdict));
    }
}

TEST(mistakes_are_named_with_their_line) {
    static const char *const cases[][2] = {
        {"[study]\ntitel = a\n", "s.ini:2: [study] has no key titel"},
        {"[study]\nx = feedback.loss\n", "s.ini:2: x = feedback.loss is not varied"},
        {"[study]\nfloor = low\n", "s.ini:2: floor = low"},
        {"[study]\nquick.link.frames = few\n", "s.ini:2: link.frames = few"},
        {"[variant a]\n[variant a]\n", "s.ini:2: [variant a] appears twice"},
        {"[variant a]\n[variant b]\nlink.streams = 2\n", "s.ini:3: link.streams = 2"},
        {CURVES "[claim x]\nmeasure = value\ncurve = d\n", "s.ini:8: 'd' picks 0 of the 3 curves"},
        {CURVES "[claim x]\nmeasure = gap\ncurve = a\n", "s.ini:6: [claim x] lacks versus"},
        {CURVES "[claim x]\n" GAP "published = 3\n", "lacks tolerance"},
    };
    for (int i = 0; i < FL_COUNT(cases); i++) {
        assert_null(try_plan(cases[i][0], false));
        assert_int_equal(error.status, FL_BAD_INPUT);
        assert_contains(error.message, cases[i][1]);
    }
}

RUN_TESTS(CASE(variants_narrow_and_quick_thins), CASE(ranges_give_round_values), CASE(any_field_becomes_a_column),
          CASE(a_spreadsheets_table_reads_the_same), CASE(claims_are_measured_and_judged),
          CASE(a_quick_run_refutes_only_what_its_intervals_and_points_rule_out),
          CASE(mistakes_are_named_with_their_line))
