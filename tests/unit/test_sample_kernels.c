/* The kernels on runs of samples, at every vector level and at odd lengths, against their definitions. */
#include <Random123/threefry.h>

#include "common/dsp/delay_line.h"
#include "tests/support/algebra.h"

enum { COUNT = 157, HISTORY = 40 };

static const fl_kernels *dsp;

static fl_split random_split(uint64_t seed) {
    const fl_split planes = fl_split_create(&arena, HISTORY + COUNT);
    assert_ok(fl_arena_ok(&arena, &error) && planes.re);
    fl_dsp_level(0)->split(random_samples(HISTORY + COUNT, seed), HISTORY + COUNT, planes);
    return fl_split_at(planes, HISTORY);
}

static fl_cd at(fl_split s, int i) {
    return CMPLX(s.re[i], s.im[i]);
}

TEST(the_widest_level_of_this_cpu_is_offered) {
    int count = 0;
    FOR_EACH_LEVEL (dsp)
        count++;
    assert_string_equal(fl_dsp_level(0)->name, "plain");
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2"))
        assert_string_equal(fl_dsp_level(2)->name, "avx2");
#endif
    assert_true(count >= 2);
}

TEST(random_words_are_those_of_the_reference_threefry) {
    const fl_stream stream = {{1, 0xfffffffe, 3, 4}, {0x80000005, 6}};
    const uint64_t first = (UINT64_C(1) << 28) - 1; /* the counter's low word wraps inside the run */
    FOR_EACH_LEVEL (dsp) {
        uint32_t words[2 * FL_RANDOM_BLOCK_WORDS];
        dsp->random_words(&stream, first, 2, words);
        for (uint64_t i = 0, c = 16 * first; i < 32; i++, c++) {
            const threefry4x32_ctr_t expected =
                threefry4x32_R(13, (threefry4x32_ctr_t){{(uint32_t)c, (uint32_t)(c >> 32), 0x80000005, 6}},
                               (threefry4x32_key_t){{1, 0xfffffffe, 3, 4}});
            for (int w = 0; w < 4; w++)
                assert_int_equal(words[i / 16 * 64 + 16 * w + i % 16], expected.v[w]);
        }
    }
}

TEST(gaussians_are_the_box_muller_transform) {
    enum { BLOCKS = 50 };
    const fl_stream stream = fl_stream_for(7, FL_RANDOM_NOISE, 0);
    const fl_split out = fl_split_create(&arena, BLOCKS * FL_RANDOM_BLOCK_SAMPLES);
    FOR_EACH_LEVEL (dsp) {
        uint32_t words[BLOCKS * FL_RANDOM_BLOCK_WORDS];
        dsp->random_words(&stream, 9, BLOCKS, words);
        dsp->gaussian(&stream, 9, BLOCKS, 2, out);
        for (int i = 0; i < BLOCKS * FL_RANDOM_BLOCK_SAMPLES; i++) {
            const uint32_t *pair = &words[i / 16 * 32 + i % 16];
            const fl_cd expected = 2 * sqrt(-log(((pair[0] >> 1) + 0.5) / 0x1p31)) * fl_phasor(pair[16] / 0x1p32);
            assert_near(cabs(at(out, i) - expected), 0, 1e-5);
        }
    }
}

TEST(split_and_join_stop_at_the_count) {
    const fl_cf *in = random_samples(COUNT, 1);
    FOR_EACH_LEVEL (dsp) {
        const fl_split planes = fl_split_create(&arena, COUNT);
        fl_cf *halved = FL_NEW(&arena, fl_cf, COUNT + 1), *doubled = FL_NEW(&arena, fl_cf, COUNT + 1);
        dsp->split(in, COUNT, planes);
        dsp->join(planes, COUNT, 0.5F, halved);
        dsp->join_sum(planes, planes, COUNT, doubled);
        for (int i = 0; i < COUNT; i++)
            assert_true(halved[i] == in[i] / 2 && doubled[i] == in[i] * 2);
        assert_true(planes.re[COUNT] == 0 && halved[COUNT] == 0 && doubled[COUNT] == 0);
    }
}

TEST(wild_samples_are_found_anywhere) {
    fl_cf *samples = random_samples(COUNT, 1);
    FOR_EACH_LEVEL (dsp) {
        assert_int_equal(dsp->first_wild(samples, COUNT), -1);
        for (int i = 0; i < COUNT; i++) {
            const fl_cf kept = samples[i];
            samples[i] = i % 3 == 0 ? CMPLXF(NAN, 0) : i % 3 == 1 ? CMPLXF(0, -INFINITY) : CMPLXF(-1e13F, 0);
            assert_int_equal(dsp->first_wild(samples, COUNT), i);
            samples[i] = kept;
        }
    }
}

TEST(oscillators_turn_by_their_phase) {
    const fl_nco nco = {0xdeadbeef, 0xf1234567};
    const fl_cf *in = random_samples(COUNT, 2);
    uint32_t phases[COUNT + FL_PAD] = {0};
    for (uint32_t i = 0; i < COUNT; i++)
        phases[i] = nco.phase + i * nco.step;
    FOR_EACH_LEVEL (dsp) {
        const fl_split before = random_split(3), spun = random_split(3), second = random_split(3),
                       listed = random_split(3);
        fl_cf *out = FL_NEW(&arena, fl_cf, COUNT);
        dsp->rotate_pairs(in, COUNT, nco, 3, out);
        dsp->rotate_runs((fl_split[]){fl_split_at(spun, -5), fl_split_at(second, -5)}, 2, 5, COUNT - 1, nco);
        assert_memory_equal(second.im, spun.im, COUNT * sizeof(float));
        dsp->rotate_by(listed, COUNT, phases);
        for (int i = 0; i < COUNT; i++) {
            const fl_cd turn = fl_phasor(phases[i] / 0x1p32);
            assert_near(cabs(out[i] - 3 * turn * in[i]), 0, 3e-6);
            assert_near(cabs(at(spun, i) - (i < COUNT - 1 ? turn : 1) * at(before, i)), 0, 1e-6);
            assert_near(cabs(at(listed, i) - turn * at(before, i)), 0, 1e-6);
        }
    }
}

static void check_transforms(int size, fl_nco nco) {
    const fl_transform plan = fl_transform_create(&arena, size);
    const fl_split subcarriers = fl_split_create(&arena, size);
    const fl_cf *in = random_samples(size + 1, size) + 1;
    fl_cf *back = FL_NEW(&arena, fl_cf, size);
    fl_cd *turned = FL_NEW(&arena, fl_cd, size);
    for (int n = 0; n < size; n++)
        turned[n] = in[n] * fl_phasor((nco.phase + n * nco.step) / 0x1p32);
    dsp->to_subcarriers(&plan, in, nco, subcarriers);
    dsp->to_samples(&plan, subcarriers, back);
    for (int k = 0; k<size; k += size> 256 ? 13 : 1) {
        const fl_cd step = fl_phasor(0.5 - (double)k / size);
        fl_cd sum = 0;
        for (int n = size - 1; n >= 0; n--)
            sum = sum * step + turned[n];
        assert_near(cabs(at(subcarriers, k) - sum / sqrt(size)), 0, 2e-6);
    }
    for (int n = 0; n < size; n++)
        assert_near(cabs(back[n] - turned[n]), 0, 2e-6);
}

TEST(transforms_are_fouriers) {
    assert_true(fl_transform_create(&arena, 32).size == 0 && fl_transform_create(&arena, 96).size == 0);
    FOR_EACH_LEVEL (dsp)
        for (int size = 64; size <= 4096; size *= 2) {
            check_transforms(size, (fl_nco){0});
            check_transforms(size, (fl_nco){0xdeadbeef, 0xf1234567});
        }
}

TEST(compression_is_rapps) {
    FOR_EACH_LEVEL (dsp)
        for (int p = 1; p <= 100; p *= 3) {
            const fl_split before = random_split(4), after = random_split(4);
            dsp->compress(after, COUNT, 0.7F, (float)p);
            for (int i = 0; i < COUNT; i++)
                assert_near(
                    cabs(at(after, i) - at(before, i) / pow(1 + pow(fl_power(at(before, i)) / 0.7, p), 0.5 / p)), 0,
                    2e-6);
        }
}

TEST(filter_is_a_convolution) {
    const fl_split in = random_split(5), taps = random_split(6), out = fl_split_create(&arena, COUNT);
    FOR_EACH_LEVEL (dsp)
        for (int length = 1; out.re && length <= HISTORY; length++) {
            dsp->filter(in.re, taps.re, length, COUNT, out.re);
            for (int i = 0; i < COUNT; i++) {
                double sum = 0;
                for (int t = 0; t < length; t++)
                    sum += (double)taps.re[t] * in.re[i - t];
                assert_near(out.re[i], sum, 1e-5);
            }
        }
}

static void check_filtered(fl_split in, const float *taps, fl_split out) {
    for (int i = 0; i < COUNT; i++) {
        fl_cd sum = 0;
        for (int t = 0; t < FL_BANK_TAPS; t++)
            sum += taps[t] * at(in, i - t);
        assert_near(cabs(at(out, i) - sum), 0, 1e-5);
    }
}

TEST(a_filter_bank_is_several_convolutions) {
    const fl_split in = random_split(5), out[] = {random_split(1), random_split(1), random_split(1), random_split(1)};
    const float *taps = random_split(6).re;
    FOR_EACH_LEVEL (dsp)
        for (int filters = 1; filters <= FL_BANK_FILTERS; filters++) {
            dsp->filter_bank(in, taps + filters, filters, COUNT, out);
            for (int f = 0; f < filters; f++)
                check_filtered(in, taps + filters + f * FL_BANK_TAPS, out[f]);
        }
}

TEST(filters_that_share_tails_are_the_sums_of_their_shapes) {
    enum { FILTERS = 7 };
    const fl_split in = random_split(5);
    fl_shared_tails tails = {.weights = (void *)random_split(6).re};
    for (int i = 0; i < FL_TAIL_PAIRS * 2 * FL_MOST_TAIL_RANK; i++)
        tails.shapes[i % FL_TAIL_PAIRS][i / FL_TAIL_PAIRS] = 0.3F * in.im[i];
    FOR_EACH_LEVEL (dsp)
        for (tails.rank = FL_LEAST_TAIL_RANK; tails.rank <= FL_MOST_TAIL_RANK; tails.rank++) {
            fl_split out[FILTERS];
            for (int f = 0; f < FILTERS; f++)
                out[f] = random_split(1);
            dsp->shared_bank(in, &tails, FILTERS, COUNT, out);
            for (int f = 0; f < FILTERS; f++) {
                float taps[FL_BANK_TAPS] = {0};
                memcpy(&taps[FL_TAIL_PAIRS], &tails.weights[f][2 * tails.rank], 2 * sizeof(float));
                for (int k = 0; k < 2 * tails.rank; k++)
                    for (int t = 0; t < FL_TAIL_PAIRS; t++) {
                        float shape = tails.shapes[t][k];
                        for (int other = k % 2; other < 2 * tails.rank; other += 2)
                            shape = t == fl_tail_pivot(other) ? (float)(other == k) : shape;
                        taps[t] += tails.weights[f][k] * shape;
                        taps[FL_BANK_TAPS - 1 - t] += (k % 2 ? -1.F : 1.F) * tails.weights[f][k] * shape;
                    }
                check_filtered(in, taps, out[f]);
            }
        }
}

TEST(mixing_two_outputs_is_mixing_each) {
    const fl_split inputs[] = {random_split(7), fl_split_at(random_split(8), -3), fl_split_at(random_split(9), -17)};
    const fl_split both[] = {random_split(1), random_split(1)}, one = random_split(2);
    const fl_cf *gains = random_samples(6, 10), *slopes = random_samples(6, 11);
    FOR_EACH_LEVEL (dsp)
        for (int i = 0; i < 4; i++) {
            const int row = i % 2, moving = i / 2;
            dsp->mix_two(inputs, gains, moving ? slopes : NULL, 3, 5, COUNT, both);
            dsp->mix(inputs, gains + 3 * row, moving ? slopes + 3 * row : NULL, 3, 5, COUNT, one);
            assert_memory_equal(both[row].re, one.re, COUNT * sizeof(float));
            assert_memory_equal(both[row].im, one.im, COUNT * sizeof(float));
        }
}

TEST(mix_sums_moving_gains) {
    const fl_split inputs[] = {random_split(7), fl_split_at(random_split(8), -3), fl_split_at(random_split(9), -17)};
    const fl_split out = fl_split_create(&arena, COUNT);
    const fl_cf *gains = random_samples(3, 10), *slopes = random_samples(3, 11);
    FOR_EACH_LEVEL (dsp)
        for (int moving = 0; moving <= 1; moving++) {
            dsp->mix(inputs, gains, moving ? slopes : NULL, 3, 5, COUNT, out);
            for (int i = 0; i < COUNT; i++) {
                fl_cd sum = 0;
                for (int t = 0; t < 3; t++)
                    sum += (gains[t] + moving * (5.0 + i) * slopes[t]) * at(inputs[t], i);
                assert_near(cabs(at(out, i) - sum), 0, moving ? 2e-4 : 2e-6);
            }
        }
}

TEST(products_are_summed_lane_by_lane) {
    const fl_split a[] = {random_split(7), random_split(8), random_split(9)},
                   b[] = {random_split(10), random_split(11), random_split(12)}, out = fl_split_create(&arena, COUNT);
    FOR_EACH_LEVEL (dsp) {
        dsp->sum_products(a, b, 3, COUNT, out);
        for (int i = 0; i < COUNT; i++) {
            fl_cd sum = 0;
            for (int t = 0; t < 3; t++)
                sum += at(a[t], i) * at(b[t], i);
            assert_near(cabs(at(out, i) - sum), 0, 2e-6);
        }
    }
}

RUN_TESTS(CASE(the_widest_level_of_this_cpu_is_offered), CASE(random_words_are_those_of_the_reference_threefry),
          CASE(gaussians_are_the_box_muller_transform), CASE(split_and_join_stop_at_the_count),
          CASE(wild_samples_are_found_anywhere), CASE(oscillators_turn_by_their_phase), CASE(transforms_are_fouriers),
          CASE(compression_is_rapps), CASE(filter_is_a_convolution), CASE(a_filter_bank_is_several_convolutions),
          CASE(filters_that_share_tails_are_the_sums_of_their_shapes), CASE(mixing_two_outputs_is_mixing_each),
          CASE(mix_sums_moving_gains), CASE(products_are_summed_lane_by_lane))
