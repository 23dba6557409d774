/* A study's mean_over and best_over, on a table whose answers are known. */
#include "cli/study/curves.h"
#include "cli/study/owned.h"
#include "cli/study/plan.h"
#include "tests/support/support.h"

#define VARIED "[study]\nvary.channel.snr_db = 0, 10\nvary.link.seed = 1:3\nvary.precoder.groups = 4, 8\n"

static fl_plan *try_plan(const char *options) {
    const fl_study *study = fl_study_read(&arena, write_text("s.ini", text(VARIED "%s", options)), &error);
    return study ? fl_plan_create(&arena, study, false, &error) : NULL;
}

/* Four groups give 1, 2 and 3 hundredths at 0 dB. Eight give 0.5, 0.5 and 2: a lower mean. At 10 dB they swap. */
static fl_curves curves_of(const char *options) {
    const fl_plan *plan = try_plan(options);
    assert_ok(plan);
    fl_results *results = FL_NEW(&arena, fl_results, 1);
    *results = (fl_results){fl_keep(&arena, json_array()), plan->definition, plan->presentation};
    for (int i = 0; i < plan->point_count; i++) {
        fl_scenario s;
        assert_ok(fl_plan_scenario(plan, i, &s, &error));
        const double seed = (double)s.link.seed;
        const double value = (s.precoder.groups == 4) == (s.channel.snr_db == 0) ? seed : seed < 3 ? 0.5 : 2;
        json_t *result = fl_keep(&arena, json_pack("{sfsf}", "ber", value / 100, "goodput_bps", value));
        json_array_append_new(results->rows, fl_plan_row(plan, i, result));
    }
    fl_curves curves;
    assert_ok(fl_curves_build(&curves, &arena, results, NULL, &error));
    return curves;
}

TEST(a_mean_has_students_interval) {
    const fl_curves curves = curves_of("y = goodput_bps\nmean_over = link.seed\n");
    assert_int_equal(curves.count, 2);
    const json_t *row = curves.items[0].marks[0].row;
    assert_near(field(row, "goodput_bps"), 2, 1e-12);
    assert_near(field(row, "goodput_bps_high"), 2 + 4.303 / sqrt(3), 1e-3);
}

TEST(the_best_is_that_of_the_means_and_error_rates_are_best_when_low) {
    const fl_curves most = curves_of("y = goodput_bps\nmean_over = link.seed\nbest_over = precoder.groups\n");
    const fl_curves least = curves_of("mean_over = link.seed\nbest_over = precoder.groups\n");
    assert_int_equal(most.count + least.count, 2);
    for (int i = 0; i < 2; i++) {
        assert_near(field(most.items[0].marks[i].row, "goodput_bps"), 2, 1e-12);
        assert_near(field(most.items[0].marks[i].row, "precoder.groups"), i ? 8 : 4, 0);
        assert_near(field(least.items[0].marks[i].row, "ber"), 0.01, 1e-12);
    }
}

TEST(keys_that_cannot_be_joined_are_named) {
    static const char *const cases[][2] = {{"mean_over = link.frames", "s.ini:5: mean_over = link.frames names"},
                                           {"best_over = channel.snr_db", "which the curves run along"},
                                           {"mean_over = link.sed", "link.seed"}};
    for (int i = 0; i < FL_COUNT(cases); i++) {
        assert_null(try_plan(cases[i][0]));
        assert_contains(error.message, cases[i][1]);
    }
}

RUN_TESTS(CASE(a_mean_has_students_interval), CASE(the_best_is_that_of_the_means_and_error_rates_are_best_when_low),
          CASE(keys_that_cannot_be_joined_are_named))
