#include "tests/support/study.h"

json_t *rows_of(const char *path) {
    fl_results results;
    assert_ok(fl_results_read(&results, &arena, path, &error));
    for (size_t i = 0; i < json_array_size(results.rows); i++)
        json_object_del(json_array_get(results.rows, i), "wall_seconds");
    return results.rows;
}

void check_same_rows(const char *file, int line, const char *a, const char *b) {
    if (!json_equal(rows_of(a), rows_of(b)))
        give_up(file, line, "the tables differ:\n%s\n%s", read_file(a, NULL), read_file(b, NULL));
}

char *sweep_to(const char *name, const char *arguments) {
    const process *p = shell("fadeloop sweep %s --out %s", arguments, scratch(name));
    assert_status(p, 0);
    return scratch(name);
}

void assert_rejected(const process *p, const char *part) {
    assert_status(p, 2);
    assert_contains(p->log, part);
}
