/* Replays each fuzz target's corpus. A file's name says whether it must be accepted: good-* or bad-*. */
#include <glob.h>

#include "tests/fuzz/fuzz.h"
#include "tests/support/support.h"

static void replay(const char *prefix, bool wanted) {
    for (int row = 0; fuzz_target_name(row); row++) {
        glob_t found;
        require(glob(text("tests/fuzz/corpus/%s/%s-*", fuzz_target_name(row), prefix), 0, NULL, &found) == 0,
                "the %s target has no %s input", fuzz_target_name(row), prefix);
        for (size_t i = 0; i < found.gl_pathc; i++) {
            size_t size = 0;
            const char *bytes = read_file(found.gl_pathv[i], &size);
            require(fuzz_run(fuzz_target_name(row), (const uint8_t *)bytes, size, &error) == wanted, "%s: %s",
                    found.gl_pathv[i], wanted ? error.message : "accepted");
        }
        globfree(&found);
    }
}

TEST(good_inputs_are_accepted) {
    replay("good", true);
}

TEST(bad_inputs_are_refused_with_a_message) {
    replay("bad", false);
}

TEST(every_small_link_takes_its_own_reports) {
    for (int row = 0; row < small_link_count(); row++)
        assert_ok(fuzz_run("report", &(uint8_t){'a' + row}, 1, &error));
}

RUN_TESTS(CASE(good_inputs_are_accepted), CASE(bad_inputs_are_refused_with_a_message),
          CASE(every_small_link_takes_its_own_reports))
