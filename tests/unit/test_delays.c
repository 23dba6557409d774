/* The delay bank against a direct convolution, and its shared tails against the filters as they were designed. */
#include "channel/multipath/shared_tails.h"
#include "common/dsp/random.h"
#include "tests/support/stream.h"

static fl_pulse *design(int count, int widest, uint64_t seed) {
    fl_rng rng = {.stream = fl_stream_for(seed, FL_RANDOM_PAYLOAD, 0)};
    fl_pulse *pulses = FL_NEW(&arena, fl_pulse, count);
    for (int i = 0; i < count; i++) {
        pulses[i] = (fl_pulse){(int)(widest * fl_rng_uniform(&rng)), i % 9 == 8 ? 1 : FL_DELAY_TAPS, {1}};
        assert_ok(pulses[i].length == 1 || fl_delay_design(fl_rng_uniform(&rng), pulses[i].taps, &error));
    }
    return pulses;
}

TEST(sharing_moves_no_response_by_80_db) {
    for (int count = 6; count <= 60; count += 1 + count / 5) {
        fl_pulse *shared = design(count, 50, count);
        const fl_pulse *designed = design(count, 50, count);
        assert_ok(fl_delay_bank_create(&arena, 1, shared, count, &error));
        assert_true(count < 10 || memcmp(shared, designed, count * sizeof *shared) != 0);
        for (int i = 0; i < count * 500; i++) {
            fl_cd apart = 0;
            for (int t = 0; t < FL_DELAY_TAPS; t++)
                apart += (shared[i % count].taps[t] - designed[i % count].taps[t]) * fl_phasor(t * 0.001 * i / count);
            assert_between(cabs(apart), 0, 1e-4);
        }
    }
}

/* A shape's size is what the rounding of the samples is multiplied by. */
TEST(pulses_that_are_alike_share_shapes_of_a_modest_size) {
    enum { COUNT = 12 };
    for (int kinds = 1; kinds <= COUNT; kinds++) {
        fl_pulse pulses[COUNT], *pointers[COUNT];
        for (int i = 0; i < COUNT; i++) {
            pointers[i] = &pulses[i];
            assert_ok(fl_delay_design((i % kinds + 0.5) / kinds, pulses[i].taps, &error));
        }
        float weights[COUNT][FL_TAIL_WEIGHTS];
        fl_shared_tails tails = {.weights = weights};
        assert_true(fl_tails_fit(pointers, COUNT, &tails));
        for (int i = 0; i < FL_TAIL_PAIRS * 2 * tails.rank; i++)
            assert_near(tails.shapes[i % FL_TAIL_PAIRS][i / FL_TAIL_PAIRS], 0, 30);
    }
}

static void check_bank(int taps, int widest) {
    enum { ANTENNAS = 2, COUNT = 9000 };
    fl_pulse *pulses = design(taps, widest, 1);
    fl_delay_bank *bank = fl_delay_bank_create(&arena, ANTENNAS, pulses, taps, &error);
    fl_split *delayed = FL_NEW(&arena, fl_split, ANTENNAS * taps);
    const fl_cf *in = random_samples(ANTENNAS * COUNT, 2);
    for (int done = 0, given = 0, size = 0; done < COUNT; done += size) {
        if (done == given) { /* odd sizes, and then whole tiles for long enough that the outputs must slide back */
            size = FL_MIN(done < COUNT / 3 ? 1 + (done + 300) * 7 % FL_TILE : FL_TILE, COUNT - done);
            for (int a = 0; a < ANTENNAS; a++)
                fl_dsp()->split(in + a * COUNT + done, size, fl_delay_bank_input(bank, a, size));
            given += size;
        }
        size = fl_delay_bank_run(bank, given - done, delayed);
        for (int i = 0; i < ANTENNAS * taps * size; i++) {
            const int line = i / size, n = i % size;
            const fl_pulse *pulse = &pulses[line % taps];
            fl_cd sum = 0;
            for (int t = 0; t < pulse->length && t <= done + n - pulse->delay; t++)
                sum += (double)pulse->taps[t] * in[line / taps * COUNT + done + n - pulse->delay - t];
            assert_near(cabs(CMPLX(delayed[line].re[n], delayed[line].im[n]) - sum), 0, 3e-6);
        }
    }
}

TEST(each_tap_is_its_pulse) {
    check_bank(1, 5);
    check_bank(5, 40);
    check_bank(9, 60);
    check_bank(24, 400);
    check_bank(30, 2000);
    check_bank(40, 100);
}

RUN_TESTS(CASE(sharing_moves_no_response_by_80_db), CASE(pulses_that_are_alike_share_shapes_of_a_modest_size),
          CASE(each_tap_is_its_pulse))
