/* Samples as 16-bit integers with a shared step. */
#include "common/dsp/block_float.h"
#include "tests/support/algebra.h"

enum { COUNT = 1001 };

/* Returns the power of the errors over that of the samples. */
static double check_round_trip(const fl_cf *samples) {
    int16_t steps[2 * COUNT];
    fl_cf once[COUNT], twice[COUNT];
    double errors = 0, power = 0;
    fl_from_int16(steps, COUNT, fl_to_int16(samples, COUNT, steps), once);
    fl_from_int16(steps, COUNT, fl_to_int16(once, COUNT, steps), twice);
    assert_memory_equal(once, twice, sizeof once);
    for (int i = 0; i < COUNT; i++) {
        errors += fl_power((fl_cd)once[i] - (fl_cd)samples[i]);
        power += fl_power((fl_cd)samples[i]);
    }
    return errors > 0 ? errors / power : 0;
}

TEST(rounding_is_80_db_down_at_any_level_and_happens_once) {
    static const float levels[] = {0, 1e-20F, 0.7F, 1, 3e10F};
    for (int level = 0; level < FL_COUNT(levels); level++) {
        fl_cf *samples = random_samples(COUNT, 1);
        for (int i = 0; i < COUNT; i++)
            samples[i] *= levels[level];
        assert_between(check_round_trip(samples), 0, 1e-8);
    }
}

TEST(a_peak_just_short_of_a_power_of_two_does_not_wrap) {
    fl_cf *samples = random_samples(COUNT, 2);
    samples[5] = CMPLXF(nextafterf(4, 0), -nextafterf(4, 0));
    assert_between(check_round_trip(samples), 0, 1e-8);
}

RUN_TESTS(CASE(rounding_is_80_db_down_at_any_level_and_happens_once),
          CASE(a_peak_just_short_of_a_power_of_two_does_not_wrap))
