/* The interleaver, against its definition taken a bit at a time. */
#include "common/link/interleaver.h"
#include "tests/support/algebra.h"

enum { ROWS = 2, LANES = 21, STRIDE = 32, PLANE = ROWS * STRIDE, LABEL_BITS = 8 };

/* Where bit `number` of a column is, as in the LLRs: (row LABEL_BITS + bit) STRIDE + lane. */
static int place_of(const uint8_t *widths, int number) {
    for (int i = 0;; i++) {
        const int row = i % ROWS, lane = i / ROWS, width = widths[row * STRIDE + lane];
        if (number < width)
            return (row * LABEL_BITS + number) * STRIDE + lane;
        number -= width;
    }
}

static int golden_step(int bits) {
    for (int step = (int)ceil(0.381966 * bits);; step++) {
        int factor = step;
        while (step % factor || bits % factor)
            factor--;
        if (factor == 1)
            return step;
    }
}

static void check_frame(const fl_interleaver *v, int padding) {
    const fl_payload *p = v->payload;
    const int n = v->column_bits, count = n * v->columns - padding, size = p->symbols.columns * PLANE;
    const int step = v->coded ? golden_step(n) : 1;
    const fl_cf *random = random_samples(n * v->columns + size, (uint64_t)count);
    uint8_t *before = FL_NEW(&arena, uint8_t, size);
    float *llr = FL_NEW(&arena, float, size *LABEL_BITS), *collected = FL_NEW(&arena, float, count);
    for (int i = 0; i < size; i++)
        before[i] = p->labels[i] = (uint8_t)(int)(1000 * fabsf(cimagf(random[i])));
    for (int i = 0; i < size * LABEL_BITS; i++)
        llr[i] = (float)i;
    for (int i = 0; i < count; i++)
        v->bits[i] = crealf(random[i]) < 0;
    fl_interleave(v, count);
    fl_deinterleave(v, llr, 0, count / 3, collected);
    fl_deinterleave(v, llr, count / 3, count - count / 3, collected + count / 3);
    for (int i = 0; i < n * v->columns; i++) {
        const int column = p->spare + (i / n + (v->coded ? i % n : 0)) % v->columns;
        const int at = place_of(p->bits, i % n * step % n), bit = at / STRIDE % LABEL_BITS;
        const int label = column * PLANE + at / STRIDE / LABEL_BITS * STRIDE + at % STRIDE;
        assert_int_equal(p->labels[label] >> bit & 1, i < count ? crealf(random[i]) < 0 : before[label] >> bit & 1);
        assert_true(i >= count || collected[i] == llr[column * PLANE * LABEL_BITS + at]);
    }
}

static void check_shape(const char *settings, int columns, int spare) {
    static const uint8_t choices[] = {2, 0, 8, 1, 4, 6, 2};
    uint8_t widths[PLANE] = {0};
    const fl_payload payload = {.bits = widths,
                                .labels = FL_NEW(&arena, uint8_t, (columns + 2 * spare) * PLANE),
                                .symbols = fl_matrices_create(&arena, ROWS, columns + 2 * spare, LANES),
                                .spare = spare};
    fl_interleaver *v = fl_interleaver_create(&arena, scenario_of(settings), &payload, &error);
    assert_ok(v);
    for (int kinds = FL_COUNT(choices); kinds > 0; kinds -= 3) {
        for (int i = 0; i < PLANE; i++)
            widths[i] = i % STRIDE < LANES ? choices[i % kinds] : 0;
        fl_interleaver_update(v);
        check_frame(v, 0);
        check_frame(v, v->column_bits * columns / 3);
    }
}

TEST(bits_and_llrs_go_where_the_definition_says) {
    static const int columns[] = {1, 2, 14, 15, 16, 17, 32, 33, 100};
    for (int i = 0; i < FL_COUNT(columns); i++) {
        check_shape("link.code=ldpc", columns[i], i % 2);
        check_shape("link.payload=file", columns[i], i % 2);
    }
}

RUN_TESTS(CASE(bits_and_llrs_go_where_the_definition_says))
