#include "common/link/interleaver.h"

#include <string.h>

#include "common/detection/detector.h"

/* Bits are moved a word at a time: those of one place in this many rounds, which go to as many columns. */
enum { WORD = 16 };

#define GOLDEN_SECTION 0.3819660112501051

static int lanes_of(const fl_interleaver *v) {
    return v->payload->symbols.rows * v->payload->symbols.stride;
}

/* Enough that any WORD rounds in a row, taken modulo the columns, lie in two neighbouring words. */
static int words_of(const fl_interleaver *v) {
    return (v->columns + WORD - 1) / WORD + 1;
}

fl_interleaver *fl_interleaver_create(fl_arena *arena, const fl_scenario *scenario, const fl_payload *payload,
                                      fl_error *error) {
    fl_interleaver *v = fl_arena_object(arena, sizeof *v, error);
    if (!v)
        return NULL;
    const fl_matrices m = payload->symbols;
    const int places = m.rows * m.stride * FL_MOST_LABEL_BITS;
    *v = (fl_interleaver){.payload = payload,
                          .coded = scenario->link.code != 0,
                          .columns = m.columns - 2 * payload->spare,
                          .listed = FL_NEW(arena, uint8_t, m.rows * m.stride),
                          .label_at = FL_NEW(arena, int32_t, places),
                          .llr_at = FL_NEW(arena, int32_t, places),
                          .shifts = FL_NEW(arena, uint8_t, places)};
    if (fl_has_packets(scenario)) {
        v->column_at = FL_NEW(arena, int32_t, places + v->columns);
        v->bits = FL_NEW(arena, uint8_t, (size_t)places * (size_t)v->columns);
        v->by_place = FL_NEW(arena, uint16_t, (size_t)places * (size_t)words_of(v));
        v->by_label = FL_NEW(arena, uint16_t, places);
    }
    if (!fl_arena_ok(arena, error))
        return NULL;
    if (v->coded)
        for (int i = 0; i < places + v->columns; i++)
            v->column_at[i] = i % v->columns;
    return v;
}

static int common_factor(int a, int b) {
    while (b) {
        const int rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

static void list_places(const fl_interleaver *v) {
    const fl_matrices m = v->payload->symbols;
    int step = v->coded ? (int)ceil(GOLDEN_SECTION * v->column_bits) : 1, inverse = 1, place = 0;
    while (common_factor(step, v->column_bits) != 1)
        step++;
    for (int product = step % v->column_bits; product > 1; product = (product + step) % v->column_bits)
        inverse++;
    for (int k = 0; k < m.count; k++)
        for (int row = 0; row < m.rows; row++)
            for (int bit = 0; bit < v->listed[row * m.stride + k]; bit++) {
                v->label_at[place] = row * m.stride + k;
                v->llr_at[place] = (row * FL_MOST_LABEL_BITS + bit) * m.stride + k;
                v->shifts[place] = (uint8_t)bit;
                place += inverse - (place + inverse >= v->column_bits ? v->column_bits : 0);
            }
}

void fl_interleaver_update(fl_interleaver *interleaver) {
    fl_interleaver *v = interleaver;
    if (memcmp(v->listed, v->payload->bits, (size_t)lanes_of(v)) == 0)
        return;
    memcpy(v->listed, v->payload->bits, (size_t)lanes_of(v));
    v->column_bits = v->column_symbols = v->widest = 0;
    for (int i = 0; i < lanes_of(v); i++) {
        v->column_bits += v->listed[i];
        v->column_symbols += v->listed[i] > 0;
        v->widest = FL_MAX(v->widest, v->listed[i]);
    }
    if (v->column_bits)
        list_places(v);
}

/* Reads the bits from `first` on out of the labels. */
static void keep_padding(const fl_interleaver *v, const uint8_t *labels, int first) {
    for (int round = first / v->column_bits, place = first % v->column_bits; round < v->columns; round++, place = 0)
        for (; place < v->column_bits; place++) {
            const int column = v->coded ? v->column_at[round + place] : round;
            v->bits[round * v->column_bits + place] =
                labels[column * lanes_of(v) + v->label_at[place]] >> v->shifts[place] & 1;
        }
}

/* Bit j of word w of a place is its bit of round (WORD w + j) mod C. The last word needs only the rounds that a run
 * from round C - 1 reaches. */
static void pack_rounds(const fl_interleaver *v) {
    const int rounds = v->columns - 1 + FL_MIN(v->columns, WORD);
    for (int w = 0; w < words_of(v); w++)
        for (int round = FL_MIN(WORD * (w + 1), rounds) - 1; round >= WORD * w; round--)
            fl_dsp()->shift_in(&v->bits[round % v->columns * v->column_bits], v->column_bits,
                               &v->by_place[w * v->column_bits]);
}

/* Gives each bit of each label its word for the columns from `first` on. They are laid out as LLRs are. */
static void move_words(const fl_interleaver *v, int first) {
    const int places = v->column_bits, columns = v->columns, period = v->coded ? columns : 1;
    const int32_t *to = v->llr_at;
    uint16_t *by_label = v->by_label;
    for (int start = 0; start < period; start++) {
        const int round = (first + columns - start) % columns, shift = round % WORD;
        const uint16_t *low = &v->by_place[round / WORD * places], *high = low + places;
        for (int place = start; place < places; place += period)
            by_label[to[place]] = (uint16_t)(((uint32_t)high[place] << WORD | low[place]) >> shift);
    }
}

void fl_interleave(const fl_interleaver *interleaver, int count) {
    const fl_interleaver *v = interleaver;
    const fl_matrices m = v->payload->symbols;
    uint8_t *labels = &v->payload->labels[v->payload->spare * lanes_of(v)];
    if (count == 0)
        return;
    keep_padding(v, labels, count);
    pack_rounds(v);
    for (int column = 0; column < v->columns; column++) {
        if (column % WORD == 0)
            move_words(v, column);
        for (int row = 0; row < m.rows; row++, labels += m.stride)
            fl_dsp()->gather_labels(&v->by_label[row * FL_MOST_LABEL_BITS * m.stride], v->widest, column % WORD,
                                    m.stride, labels);
    }
}

void fl_deinterleave(const fl_interleaver *interleaver, const float *llr, int first, int count, float *out) {
    const fl_interleaver *v = interleaver;
    const ptrdiff_t plane = (ptrdiff_t)lanes_of(v) * FL_MOST_LABEL_BITS;
    llr += v->payload->spare * plane;
    for (int round = first / v->column_bits, place = first % v->column_bits; count > 0; round++, place = 0) {
        const int run = FL_MIN(count, v->column_bits - place);
        const int32_t *at = v->llr_at + place, *columns = v->column_at + round + place;
        if (v->coded) {
#pragma GCC unroll 4
            for (int i = 0; i < run; i++)
                out[i] = llr[columns[i] * plane + at[i]];
        } else {
            for (int i = 0; i < run; i++)
                out[i] = llr[round * plane + at[i]];
        }
        out += run;
        count -= run;
    }
}
