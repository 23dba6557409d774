/* Bit error rates from separate frequency-domain models. Each row of cases.csv is base.ini plus its settings, with a
 * relative tolerance of four standard deviations plus 2 %. */
#include "common/base/text.h"
#include "tests/support/process.h"

static void check_row(char *row) {
    const char *name = strsep(&row, ",");
    const double expected = strtod(strsep(&row, ","), NULL), tolerance = strtod(strsep(&row, ","), NULL);
    char *file = strchr(row, '@');
    if (file)
        row = text("%.*stests/data/%s", (int)(file - row), row, file + 1);
    const process *p = shell("fadeloop run tests/data/base.ini --in-process --json %s", as_options(row));
    assert_status(p, 0);
    const double ber = field(parse_json(p->out), "ber");
    require(fabs(ber / expected - 1) <= tolerance, "%s: %.4e, expected %.4e", name, ber, expected);
}

TEST(every_reference_case_is_met) {
    char *rest = fl_text_read(&arena, "tests/data/cases.csv", 1 << 16, &error);
    int rows = 0;
    fl_next_line(&rest);
    for (char *row = NULL; (row = fl_next_line(&rest)); rows++)
        check_row(row);
    assert_true(rows >= 16);
}

RUN_TESTS(CASE(every_reference_case_is_met))
