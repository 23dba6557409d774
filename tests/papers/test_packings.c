/* Designed codebooks against the best published packings. The table's sources are the Game of Sloanes (Jasper, King and
 * Mixon, CC BY 4.0) and grassbox. */
#include "common/base/text.h"
#include "common/codebook/distance.h"
#include "tests/support/support.h"

/* A search only adds starts as it gets more work, so what a tenth of the command's work reaches, it reaches too. */
TEST(designs_reach_99_percent_of_the_best_known) {
    char *rest = fl_text_read(&arena, "tests/data/packings.csv", 1 << 16, &error);
    int rows = 0;
    fl_next_line(&rest);
    for (char *row = NULL; (row = fl_next_line(&rest)); rows++) {
        double cells[4], reached = 0;
        for (int i = 0; i < 4; i++)
            cells[i] = strtod(strsep(&row, ","), NULL);
        fl_codebook book = {(int)cells[0], (int)cells[1], (int)cells[2],
                            FL_NEW(&arena, fl_cd, cells[0] * cells[1] * cells[2]), false};
        for (int work = 1; work <= 10 && reached < 0.99 * cells[3]; work += 9) {
            assert_ok(fl_codebook_pack(&book, FL_CHORDAL, work * 4e8, &error));
            reached = fl_codebook_distance(&book, FL_CHORDAL);
        }
        require(reached >= 0.99 * cells[3], "%dx%d, %d codewords: %f of %f", book.tx, book.streams, book.size, reached,
                cells[3]);
    }
    assert_int_equal(rows, 27);
}

RUN_TESTS(CASE(designs_reach_99_percent_of_the_best_known))
