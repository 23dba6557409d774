/* The manual is true: its commands run as written, in an empty folder, and its links lead somewhere. */
#include <ctype.h>
#include <libgen.h>
#include <unistd.h>

#include "common/base/text.h"
#include "tests/support/process.h"

/* Returns what the page's commands printed. */
static const char *follow(const char *page) {
    char root[4096];
    assert_non_null(getcwd(root, sizeof root));
    const process *p =
        shell("env -C %s HTTP_PORT=%d %s/tests/support/follow %s", scratch(""), reserve_port(), root, page);
    assert_status(p, 0);
    return p->out;
}

static double number_after(const char *whole, const char *label) {
    assert_contains(whole, label);
    return strtod(strstr(whole, label) + strlen(label), NULL);
}

TEST(the_tutorial_works_as_written) {
    const char *out = follow("docs/tutorial.md");
    assert_true(number_after(out, "\nnone") > 10 * number_after(out, "good (0.1 ms late)"));
    assert_contains(out, "ahead of");
    assert_contains(out, "Claims: 2 reproduced, 0 not reproduced");
    assert_memory_equal(read_file(scratch("ber.png"), NULL), "\x89PNG", 4);
    assert_contains(read_file(scratch("results/selection.html"), NULL), "What one bit of feedback buys");
}

/* The blocks that need NumPy, GNU Radio or Docker are left to the tests that have those. */
TEST(the_readme_and_the_how_to_pages_work_as_written) {
    assert_contains(follow("README.md"), "feedback.delay_ms = 20 from sample");
    assert_contains(follow("docs/how-to/late-feedback.md"), "feedback.delay_ms = 20 from sample");
    assert_memory_equal(read_file(scratch("delay.png"), NULL), "\x89PNG", 4);
    assert_contains(follow("docs/how-to/replay-a-trace.md"), "5 changes");
    follow("docs/how-to/own-radios.md");
    assert_contains(read_file(scratch("mine.ini"), NULL), "[radio base]");
}

/* A heading's anchor is its letters, digits and hyphens in lower case, with hyphens for spaces. */
static bool has_heading(const char *page, const char *anchor) {
    char *rest = read_file(page, NULL);
    for (const char *line = NULL; (line = fl_next_line(&rest));) {
        if (*line != '#')
            continue;
        char *made = text("%s", line), *end = made;
        for (const char *c = line + strspn(line, "# "); *c; c++)
            if (isalnum((unsigned char)*c) || strchr("-_ ", *c))
                *end++ = (char)(*c == ' ' ? '-' : tolower((unsigned char)*c));
        *end = '\0';
        if (strcmp(made, anchor) == 0)
            return true;
    }
    return false;
}

static int check_links(const char *page) {
    int count = 0;
    for (const char *link = read_file(page, NULL); (link = strstr(link, "](")); count++) {
        link += 2;
        const int length = (int)strcspn(link, "#)");
        const char *file = length ? text("%s/%.*s", dirname(text("%s", page)), length, link) : page;
        require(access(file, R_OK) == 0, "%s links to %s, which is not there", page, file);
        if (link[length] == '#') {
            const char *anchor = text("%.*s", (int)strcspn(link + length + 1, ")"), link + length + 1);
            require(has_heading(file, anchor), "%s links to the heading %s, which %s lacks", page, anchor, file);
        }
    }
    return count;
}

TEST(every_link_leads_somewhere_and_the_readme_lists_every_page) {
    const char *readme = read_file("README.md", NULL);
    int links = check_links("README.md");
    char *pages = shell("find docs -name '*.md'")->out;
    for (const char *page = NULL; (page = fl_next_line(&pages));) {
        require(strstr(readme, page), "README.md does not link to %s", page);
        links += check_links(page);
    }
    assert_true(links > 100);
}

RUN_TESTS(CASE(the_tutorial_works_as_written), CASE(the_readme_and_the_how_to_pages_work_as_written),
          CASE(every_link_leads_somewhere_and_the_readme_lists_every_page))
