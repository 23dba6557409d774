/* The channel codes against published vectors and their definitions, at every vector level. */
#include "common/coding/codec.h"
#include "common/coding/convolutional.h"
#include "common/coding/crc.h"
#include "common/coding/ldpc.h"
#include "common/coding/scrambler.h"
#include "common/dsp/random.h"
#include "tests/support/algebra.h"

static const fl_kernels *dsp;

/* Of exactly that size, so that the sanitizers see any overrun. */
static uint8_t *random_bytes(int count, int limit, uint64_t seed) {
    fl_rng rng = {.stream = fl_stream_for(seed, FL_RANDOM_PAYLOAD, 0)};
    uint8_t *bytes = FL_NEW(&arena, uint8_t, count);
    for (int i = 0; i < count; i++)
        bytes[i] = (uint8_t)(limit * fl_rng_uniform(&rng));
    return bytes;
}

/* BPSK of amplitude 1, plus noise. */
static float *received(const uint8_t *bits, int count, double deviation, uint64_t seed) {
    const fl_cf *noise = random_samples(count, seed);
    float *llr = FL_NEW(&arena, float, count);
    for (int i = 0; i < count; i++)
        llr[i] = (float)(1 - 2 * bits[i] + deviation * sqrt(2) * crealf(noise[i]));
    return llr;
}

static fl_codec *codec_of(int kind, int most_coded_bits) {
    fl_codec *codec = fl_codec_create(&arena, kind, most_coded_bits, 20, &error);
    assert_ok(codec);
    return codec;
}

static int bit_of(const void *bytes, int i) {
    return ((const uint8_t *)bytes)[i / 8] >> (7 - i % 8) & 1;
}

TEST(the_crc_is_ethernets) {
    assert_int_equal(fl_crc32((const uint8_t *)"123456789", 9), 0xcbf43926);
    assert_int_equal(fl_crc32((const uint8_t *)"The quick brown fox jumps over the lazy dog", 43), 0x414fa339);
    assert_int_equal(fl_crc32((const uint8_t *)"", 0), 0);
}

TEST(the_scrambler_is_the_shift_register) {
    uint8_t start[4] = {0};
    fl_scramble(start, 4, 127);
    assert_memory_equal(start, "\x0e\xf2\xc9\x02", 4); /* the standard's sequence for all ones */
    for (int seed = 1; seed <= 127; seed++) {
        uint8_t *bytes = random_bytes(300, 256, 1), *before = random_bytes(300, 256, 1);
        fl_scramble(bytes, 300, seed);
        for (int i = 0, cells = seed; i < 8 * 300; i++) {
            cells = (cells << 1 & 127) | ((cells >> 6 ^ cells >> 3) & 1);
            assert_int_equal(bit_of(bytes, i), bit_of(before, i) ^ (cells & 1));
        }
    }
}

static void check_vector(int rate, const char *data, int coded_bits, const char *expected, int compared) {
    uint8_t bits[200];
    fl_codec_encode(codec_of(FL_CODE_CONV, coded_bits), rate, (const uint8_t *)data, coded_bits, bits);
    for (int i = 0; i < compared; i++)
        assert_int_equal(bits[i], bit_of(expected, i));
}

TEST(the_encoder_gives_the_vectors_of_annex_g) {
    check_vector(0, "\xb1\x30\x00", 48, "\xd1\xa1\x02\x3e\x70\x00", 48);
    check_vector(2, "\x6c\x19\x89\x8f\x68\x21\xf4\xa5\x61\x4f\xd7\xae\x24\x0c\xf3\x3a\xe4\xbc", 200,
                 "\x2b\x08\xa1\xf0\x9d\xb5\x9a\x1d\x4a\xfb\xe8\xc2\x8f\xc0\xc8\x73\xc0\x43\xe0\x19\xe0\xd3\xeb\xb2",
                 192);
}

/* Whether output A (0) or B (1) of a step is sent. */
static bool is_kept(int rate, int step, int output) {
    static const char *const kept[][2] = {{"1", "1"}, {"11", "10"}, {"110", "101"}, {"11010", "10101"}};
    return kept[rate][output][step % strlen(kept[rate][0])] == '1';
}

/* The register has the newest input in bit 6. */
static int output_of(int cells, int output) {
    return __builtin_parity(cells & (output ? 0171 : 0133));
}

TEST(every_rate_and_length_is_the_punctured_shift_register) {
    uint8_t bits[700];
    const uint8_t *data = random_bytes(sizeof bits / 8, 256, 2);
    for (int rate = 0; rate < FL_CODE_RATES; rate++)
        for (int length = 0; length <= (int)sizeof bits; length++) {
            const int bytes = fl_code_data_bytes(FL_CODE_CONV, rate, length);
            int whole_steps = 0;
            fl_convolutional_encode(rate, data, length, bits);
            for (int step = 0, at = 0, cells = 0; at < length; step++) {
                cells = cells >> 1 | (step < 8 * bytes ? bit_of(data, step) << 6 : 0);
                for (int output = 0; output < 2; output++)
                    if (is_kept(rate, step, output) && at++ < length)
                        assert_int_equal(bits[at - 1], output_of(cells, output));
                whole_steps += at <= length;
            }
            assert_int_equal(bytes, FL_MAX(whole_steps - 6, 0) / 8);
        }
}

/* The greatest correlation with any terminated path, in double precision. */
static double best_correlation(int rate, const float *llr, int steps) {
    double best[64], next[64];
    for (int s = 0; s < 64; s++)
        best[s] = s ? -INFINITY : 0;
    for (int step = 0; step < steps; step++) {
        const double a = is_kept(rate, step, 0) ? *llr++ : 0, b = is_kept(rate, step, 1) ? *llr++ : 0;
        for (int cells = 0; cells < 128; cells++) {
            const double sum = best[cells & 63] + (output_of(cells, 0) ? -a : a) + (output_of(cells, 1) ? -b : b);
            next[cells >> 1] = cells & 1 ? fmax(next[cells >> 1], sum) : sum;
        }
        memcpy(best, next, sizeof best);
    }
    return best[0];
}

TEST(viterbi_finds_the_likeliest_path) {
    FOR_EACH_LEVEL (dsp)
        for (int trial = 0; trial < 80; trial++) {
            const int rate = trial % FL_CODE_RATES, length = 40 + 37 * trial,
                      bytes = fl_convolutional_data_bytes(rate, length);
            uint8_t *bits = FL_NEW(&arena, uint8_t, length), *data = random_bytes(bytes, 256, trial);
            fl_viterbi *viterbi = fl_viterbi_create(&arena, dsp, length, &error);
            fl_convolutional_encode(rate, data, length, bits);
            const float *llr = received(bits, length, 1.2, trial); /* so noisy that many paths compete */
            fl_viterbi_decode(viterbi, rate, llr, length, data);
            fl_convolutional_encode(rate, data, length, bits);
            double found = 0;
            for (int i = 0, at = 0; i < 2 * (8 * bytes + 6); i++)
                if (is_kept(rate, i / 2, i % 2)) {
                    found += bits[at] ? -llr[at] : llr[at];
                    at++;
                }
            assert_near(found, best_correlation(rate, llr, 8 * bytes + 6), 1e-4);
        }
}

/* The bit that a check holds in a column, or -1. */
static int bit_in(fl_ldpc_code code, int check, int column) {
    const int8_t shift = code.shifts[check / code.size][column];
    return shift < 0 ? -1 : column * code.size + (check + shift) % code.size;
}

static uint8_t *random_codeword(fl_ldpc_code code, uint64_t seed) {
    uint8_t *word = random_bytes(FL_LDPC_COLUMNS * code.size, 2, seed);
    fl_ldpc_encode(code, word);
    return word;
}

TEST(codewords_satisfy_all_twelve_matrices) {
    static const int blocks[] = {88, 88, 88, 88, 86, 88, 88, 85, 86, 88, 85, 79};
    for (int i = 0; i < FL_COUNT(blocks); i++) {
        const int length = 648 * (1 + i / 4);
        const fl_ldpc_code code = fl_ldpc_code_of(length, i % 4);
        const uint8_t *word = random_codeword(code, i);
        int ones = 0;
        assert_near(fl_ldpc_data_bits(code), length * fl_code_rate(i % 4), 1e-9);
        assert_memory_equal(word, random_bytes(length, 2, i), fl_ldpc_data_bits(code));
        for (int check = 0; check < code.rows * code.size; check++) {
            int sum = 0;
            for (int column = 0; column < FL_LDPC_COLUMNS; column++)
                if (bit_in(code, check, column) >= 0) {
                    sum ^= word[bit_in(code, check, column)];
                    ones++;
                }
            assert_int_equal(sum, 0);
        }
        assert_int_equal(ones, blocks[i] * code.size);
    }
}

/* One check at a time, and each answer from all the other bits. Counts in steps of 1/32. */
static void direct_min_sum(fl_ldpc_code code, fl_ldpc_settings settings, float *beliefs) {
    const int checks = code.rows * code.size;
    float(*answers)[FL_LDPC_COLUMNS] = fl_arena_take(&arena, checks, sizeof *answers);
    for (int i = 0; i < FL_LDPC_COLUMNS * code.size; i++)
        beliefs[i] = roundf(32 * beliefs[i]);
    for (int turn = 0; turn < settings.iterations * checks; turn++) {
        float *own = answers[turn % checks], asked[FL_LDPC_COLUMNS];
        int places[FL_LDPC_COLUMNS], degree = 0;
        for (int column = 0; column < FL_LDPC_COLUMNS; column++)
            if ((places[degree] = bit_in(code, turn % checks, column)) >= 0) {
                asked[degree] = beliefs[places[degree]] - own[degree];
                degree++;
            }
        for (int b = 0; b < degree; b++) {
            float least = FL_LDPC_MOST_MESSAGE, sign = 1;
            for (int other = 0; other < degree; other++)
                if (other != b) {
                    least = fminf(least, fabsf(asked[other]));
                    sign = asked[other] < 0 ? -sign : sign;
                }
            own[b] = sign * fmaxf(least - 32 * settings.rule.offset, roundf(least * settings.rule.factor));
            beliefs[places[b]] = asked[b] + own[b];
        }
    }
}

TEST(the_layered_decoder_is_min_sum) {
    const fl_ldpc_settings settings = {3, false, {0.25F, 0.625F}};
    FOR_EACH_LEVEL (dsp) {
        fl_ldpc *ldpc = fl_ldpc_create(&arena, dsp, settings, &error);
        for (int i = 0; i < FL_LDPC_LENGTHS * FL_CODE_RATES; i++) {
            const int length = 648 * (1 + i / 4);
            const fl_ldpc_code code = fl_ldpc_code_of(length, i % 4);
            const uint8_t *word = random_codeword(code, i);
            float *llr = received(word, length, 1, i);
            for (int k = 0; k < length; k++)
                llr[k] *= 2;
            uint8_t *data = FL_NEW(&arena, uint8_t, fl_ldpc_data_bits(code));
            assert_false(fl_ldpc_decode(ldpc, code, llr, data));
            direct_min_sum(code, settings, llr);
            for (int k = 0; k < fl_ldpc_data_bits(code); k++)
                assert_int_equal(data[k], llr[k] < 0);
            assert_true(fl_ldpc_decode(ldpc, code, received(word, length, 0.4, i), data));
            assert_memory_equal(data, word, fl_ldpc_data_bits(code));
        }
    }
}

/* Multiplies the soft bits by `scale`. If `wild`, some become NaN or 0, and some certain. */
static void check_round_trip(fl_codec *codec, int kind, int rate, int length, double deviation, float scale,
                             bool wild) {
    const int bytes = fl_code_data_bytes(kind, rate, length);
    uint8_t *data = random_bytes(bytes, 256, length), *bits = FL_NEW(&arena, uint8_t, length),
            *decoded = FL_NEW(&arena, uint8_t, bytes);
    memset(bits, 2, length);
    fl_codec_encode(codec, rate, data, length, bits);
    assert_null(memchr(bits, 2, length));
    float *llr = received(bits, length, deviation, length);
    for (int i = 0; i < length; i++) {
        llr[i] *= scale;
        if (wild && i % 31 == 0)
            llr[i] = i % 2 ? NAN : 0;
        if (wild && i % 31 == 9)
            llr[i] = bits[i] ? -INFINITY : INFINITY;
    }
    fl_codec_decode(codec, rate, llr, length, decoded);
    require(memcmp(decoded, data, bytes) == 0, "%s %s fails at %d bits, scaled by %g", fl_code_name(kind),
            fl_code_rate_name(rate), length, scale);
}

TEST(any_length_carries_its_nominal_rate) {
    static const int edges[] = {647, 648, 649, 1296, 1297, 1944, 1945, 2592, 2593, 3888, 3889, 19440, 200000};
    for (int kind = 0; fl_code_name(kind); kind++) {
        fl_codec *codec = codec_of(kind, 200000);
        for (int rate = 0; fl_code_rate_name(rate); rate++)
            for (int i = 0; i < 100 + FL_COUNT(edges); i++) {
                const int length = i < 100 ? i * i / 2 + i : edges[i - 100];
                const double nominal = length * (kind == FL_CODE_NONE ? 1 : fl_code_rate(rate));
                assert_between(nominal - 8 * fl_code_data_bytes(kind, rate, length), -1e-9,
                               kind == FL_CODE_CONV ? 15 : 8);
                check_round_trip(codec, kind, rate, length, kind == FL_CODE_NONE || length < 300 ? 0.1 : 0.35, 16,
                                 false);
            }
    }
}

TEST(soft_bits_may_have_any_magnitude) {
    static const float scales[] = {1e-20F, 1e-3F, 1, 1e6F, 1e25F, 1e38F, INFINITY};
    for (int kind = FL_CODE_CONV; kind <= FL_CODE_LDPC; kind++)
        for (int i = 0; i < FL_COUNT(scales); i++) {
            check_round_trip(codec_of(kind, 5000), kind, 0, 5000, 0.45, scales[i], true);
            check_round_trip(codec_of(kind, 5000), kind, 2, 5000, 0.3, scales[i], true);
        }
}

TEST(impossible_codecs_are_rejected) {
    assert_null(fl_codec_create(&arena, 3, 100, 10, &error));
    assert_null(fl_codec_create(&arena, FL_CODE_LDPC, 100, 0, &error));
    assert_contains(error.message, "at least 1 iteration");
}

RUN_TESTS(CASE(the_crc_is_ethernets), CASE(the_scrambler_is_the_shift_register),
          CASE(the_encoder_gives_the_vectors_of_annex_g), CASE(every_rate_and_length_is_the_punctured_shift_register),
          CASE(viterbi_finds_the_likeliest_path), CASE(codewords_satisfy_all_twelve_matrices),
          CASE(the_layered_decoder_is_min_sum), CASE(any_length_carries_its_nominal_rate),
          CASE(soft_bits_may_have_any_magnitude), CASE(impossible_codecs_are_rejected))
