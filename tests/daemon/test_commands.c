/* The commands that help a newcomer find things: --help, settings and scenarios. */
#include "tests/support/process.h"

TEST(help_fits_a_screen_and_points_to_the_settings) {
    static const char *const commands[] = {"fadeloop run", "fadeloop sweep", "fadeloop-tx", "fadeloop-rx",
                                           "fadeloop-channel"};
    for (int i = 0; i < FL_COUNT(commands); i++) {
        const char *help = shell("%s --help", commands[i])->out;
        int lines = 0;
        for (const char *c = help; *c; c++)
            lines += *c == '\n';
        assert_between(lines, 5, 40);
        assert_contains(help, "'fadeloop settings'");
    }
}

TEST(the_settings_can_be_searched) {
    const char *found = shell("fadeloop settings DOPPLER")->out;
    assert_contains(found, "  channel.doppler_hz = profile\n");
    assert_contains(found, "  channel.speed_kmh = ");
    assert_null(strstr(found, "  link.frames"));
    assert_contains(shell("fadeloop settings 16qam")->out, "  link.modulation = ");
    found = shell("fadeloop settings channel.taps | tr -s '\\n ' ' '")->out;
    assert_contains(found, "Acts only if channel.profile = equal.");
    assert_contains(found, "Read by the channel.");
    const process *p = shell("fadeloop settings dopler_hz");
    assert_status(p, 2);
    assert_contains(p->log, "did you mean channel.doppler_hz?");
}

TEST(shipped_links_run_by_name_from_any_folder_with_no_warning) {
    static const char *const names[] = {"demo", "lte", "nr", "wifi"};
    const char *list = shell("fadeloop scenarios")->out;
    for (int i = 0; i < FL_COUNT(names); i++) {
        const process *p = shell("env -C %s fadeloop run %s --json --set link.frames=3", scratch(""), names[i]);
        assert_status(p, 0);
        assert_string_equal(p->log, "");
        assert_contains(list, text("%s ", names[i]));
    }
    assert_status(shell("env -C %s fadeloop sweep demo --set link.frames=2 --vary link.seed=1,2", scratch("")), 0);
    const process *p = shell("fadeloop-tx dmeo");
    assert_status(p, 2);
    assert_contains(p->log, "'fadeloop scenarios' lists");
}

TEST(a_copy_is_the_scenario_and_replaces_nothing) {
    assert_status(shell("fadeloop scenarios lte --out %s", scratch("lte.ini")), 0);
    assert_string_equal(read_file(scratch("lte.ini"), NULL), read_file("scenarios/lte.ini", NULL));
    write_text("lte.ini", "[link]\nframes = 1\n");
    assert_status(shell("fadeloop scenarios lte --out %s", scratch("lte.ini")), 2);
    assert_string_equal(read_file(scratch("lte.ini"), NULL), "[link]\nframes = 1\n");
    assert_contains(shell("env -C %s fadeloop profiles lte", scratch(""))->log, "lte means the shipped scenario");
}

RUN_TESTS(CASE(help_fits_a_screen_and_points_to_the_settings), CASE(the_settings_can_be_searched),
          CASE(shipped_links_run_by_name_from_any_folder_with_no_warning),
          CASE(a_copy_is_the_scenario_and_replaces_nothing))
