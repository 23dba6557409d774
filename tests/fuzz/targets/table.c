/* A table of results, and after a form feed its sidecar, as far as the claims and gnuplot's script. */
#include <stdlib.h>
#include <string.h>

#include "cli/plot/figure.h"
#include "cli/study/claims.h"
#include "tests/fuzz/fuzz.h"

bool fuzz_table(trial *t) {
    static const fl_figure_options as_in_study;
    const uint8_t *feed = memchr(t->bytes, '\f', t->size);
    const char *path = take_file(t, "table.csv", feed ? (size_t)(feed - t->bytes) : t->size);
    if (take_byte(t))
        take_file(t, "table.csv" FL_SIDECAR, t->size);
    fl_results results;
    fl_figure figure;
    fl_findings findings;
    if (!fl_results_read(&results, &t->arena, path, &t->error) ||
        !fl_figure_build(&figure, &t->arena, &results, &as_in_study, &t->error))
        return false;
    char *script = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&script, &size);
    promise(t, out && fl_figure_script(&figure, "svg", out) && fclose(out) == 0 && size > 0);
    free(script);
    return fl_claims_measure(&findings, &t->arena, &figure.curves, &t->error);
}
