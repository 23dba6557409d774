/* Follows docs/tutorial.md in an empty folder: saves its files, runs its commands and looks for the output it shows. */
#include "common/base/text.h"
#include "tests/support/process.h"

/* The last name in backquotes before `end`. */
static char *name_before(const char *start, const char *end) {
    const char *close = memrchr(start, '`', end - start), *open = close ? memrchr(start, '`', close - start) : NULL;
    require(open, "a file has no name: %.80s", end);
    return text("%.*s", (int)(close - open - 1), open + 1);
}

static const char *run_commands(char *block) {
    const char *out = "";
    for (const char *line = NULL; (line = fl_next_line(&block));) {
        const process *p = shell("env -C %s %s", scratch(""), line);
        assert_status(p, 0);
        require(!strstr(p->log, "warning"), "%s: %s", line, p->log);
        out = text("%s%s", out, p->out);
    }
    return out;
}

static double number_after(const char *whole, const char *label) {
    assert_contains(whole, label);
    return strtod(strstr(whole, label) + strlen(label), NULL);
}

TEST(the_tutorial_works_as_written) {
    const char *out = "", *all = "";
    int shown = 0;
    for (char *rest = read_file("docs/tutorial.md", NULL), *fence = NULL; (fence = strstr(rest, "```"));) {
        const char *prose = rest, *kind = fence + 3;
        char *block = strchr(fence, '\n') + 1, *end = strstr(block, "\n```");
        *end = block[-1] = '\0';
        rest = end + 4;
        if (strcmp(kind, "sh") == 0) {
            out = run_commands(block);
            all = text("%s%s", all, out);
        } else if (strcmp(kind, "text") == 0) {
            assert_contains(out, block);
            shown++;
        } else {
            write_text(name_before(prose, fence), block);
        }
    }
    assert_true(shown > 0);
    assert_true(number_after(all, "\nnone") > 10 * number_after(all, "good (0.1 ms late)"));
    assert_memory_equal(read_file(scratch("ber.png"), NULL), "\x89PNG", 4);
    assert_contains(read_file(scratch("results/selection.html"), NULL), "What one bit of feedback buys");
}

RUN_TESTS(CASE(the_tutorial_works_as_written))
