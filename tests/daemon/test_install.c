/* `make install`, and the installation used from elsewhere. tests/package tries the Debian package. */
#include "common/scenario/settings.h"
#include "tests/support/process.h"

#define PREFIX "/opt/radio lab"

static char *installed(const char *name) {
    return text("%s" PREFIX "/%s", scratch("stage"), name);
}

static void install(void) {
    /* The programs are built already, perhaps with a sanitizer. */
    assert_status(shell("env -u MAKEFLAGS make --old-file=all install BUILD=$FADELOOP_BIN/.. PREFIX='" PREFIX
                        "' DESTDIR=%s",
                        scratch("stage")),
                  0);
}

static char *completions(const char *line) {
    const process *p =
        shell("env PATH='%s':\"$PATH\" COMP_LINE='%s' COMP_POINT=%zu bash -c "
              "'. \"$0\"; _fadeloop ${COMP_LINE%%%% *}; echo ${COMPREPLY[*]}' '%s'",
              installed("bin"), line, strlen(line), installed("share/bash-completion/completions/fadeloop"));
    assert_string_equal(p->log, "");
    return p->out;
}

TEST(an_installation_runs_from_any_folder) {
    install();
    const process *p = shell("env -C %s '%s' reproduce --quick feedback-loss", scratch(""), installed("bin/fadeloop"));
    assert_status(p, 0);
    assert_contains(read_file(scratch("results/feedback-loss-quick.csv.meta.json"), NULL), installed("share/fadeloop"));
    const char *unit = read_file(installed("lib/systemd/system/fadeloop-rx@.service"), NULL);
    assert_contains(unit, "ExecStart=\"" PREFIX "/bin/fadeloop-rx\" ");
    assert_null(strstr(unit, scratch("")));
    assert_string_equal(shell("find '%s' -type f -printf %%f", installed("include"))->out, "fadeloop.h");
    assert_string_equal(shell("find %s -name '*.h' ! -name fadeloop.h", scratch("stage"))->out, "");
    assert_contains(shell("'%s' --version", installed("bin/fadeloop-tx"))->out,
                    "fadeloop " FL_VERSION "\nLinked with FFTW");
}

TEST(the_man_pages_and_the_completion_follow_the_programs) {
    install();
    const char *settings = read_file(installed("share/man/man5/fadeloop-scenario.5"), NULL);
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++)
        assert_contains(settings, text("\\fB%s = ", s->name));
    assert_contains(read_file(installed("share/man/man1/fadeloop.1"), NULL), ".SS codebook design");
    assert_contains(read_file(installed("share/man/man1/fadeloop-rx.1"), NULL), "\\fB\\-\\-user N\\fR\n\\&which user");
    assert_string_equal(completions("fadeloop sw"), "sweep\n");
    assert_string_equal(completions("fadeloop codebook design --me"), "--metric --method\n");
    assert_string_equal(completions("fadeloop-rx a.ini --us"), "--user\n");
    assert_string_equal(completions("fadeloop run a.ini --set feedback.del"), "feedback.delay_ms=\n");
    assert_string_equal(completions("fadeloop run a.ini --set link.modulation=q"), "qpsk\n");
    assert_string_equal(completions("fadeloop run wi"), "wifi\n");
    assert_string_equal(completions("fadeloop scenarios lt"), "lte\n");
    assert_string_equal(completions("fadeloop reproduce feedback-lo"), "feedback-loss\n");
}

RUN_TESTS(CASE(an_installation_runs_from_any_folder), CASE(the_man_pages_and_the_completion_follow_the_programs))
