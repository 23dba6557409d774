#include "common/coding/arithmetic.h"

#include <stdlib.h>

#define HALF 0x80000000U
#define QUARTER 0x40000000U

enum { CHANCE_BITS = 16, LONGEST_GOLOMB = 23 };

/* Zeros follow the message, so the writer need not send those at its end. */
static uint32_t next_bit(fl_arithmetic *c) {
    return c->position < c->room ? fl_bits_take(c->in, &c->position, 1) : 0;
}

fl_arithmetic fl_arithmetic_writer(uint8_t *bytes, size_t room) {
    return (fl_arithmetic){.out = bytes, .room = room, .high = UINT32_MAX};
}

fl_arithmetic fl_arithmetic_reader(const uint8_t *bytes, size_t bits) {
    fl_arithmetic c = {.in = bytes, .room = bits, .high = UINT32_MAX};
    for (int i = 0; i < 32; i++)
        c.value = c.value << 1 | next_bit(&c);
    return c;
}

fl_arithmetic fl_arithmetic_counter(void) {
    return (fl_arithmetic){0};
}

static void put_bit(fl_arithmetic *c, bool bit) {
    if (c->position < c->room)
        fl_bits_put(c->out, &c->position, bit, 1);
    else
        c->position++;
}

static void decide(fl_arithmetic *c, bool bit) {
    put_bit(c, bit);
    for (; c->undecided; c->undecided--)
        put_bit(c, !bit);
}

/* Doubles the interval until it holds the middle and more than a quarter of the range. */
static void widen(fl_arithmetic *c) {
    for (;;) {
        const bool settled = c->high < HALF || c->low >= HALF;
        if (!settled && (c->low < QUARTER || c->high >= HALF + QUARTER))
            return;
        const uint32_t base = settled ? c->low & HALF : QUARTER;
        if (c->in)
            c->value = (c->value - base) << 1 | next_bit(c);
        else if (settled)
            decide(c, base);
        else
            c->undecided++;
        c->low = (c->low - base) << 1;
        c->high = (c->high - base) << 1 | 1;
    }
}

size_t fl_arithmetic_finish(fl_arithmetic *coder) {
    decide(coder, true); /* the middle of the range always lies in the interval */
    size_t bits = coder->position;
    while (bits > 1 && bits <= coder->room && !(coder->out[(bits - 1) / 8] >> (7 - (bits - 1) % 8) & 1))
        bits--;
    return bits;
}

bool fl_code_flag(fl_arithmetic *coder, bool value, double chance) {
    fl_arithmetic *c = coder;
    const double whole = 1 << CHANCE_BITS;
    const uint64_t share = (uint64_t)FL_CLAMP((1 - chance) * whole, 1, whole - 1); /* of false */
    if (!c->in && !c->out) {
        c->cost -= log2(value ? 1 - (double)share / whole : (double)share / whole);
        return value;
    }
    const uint32_t edge = c->low + (uint32_t)(((uint64_t)(c->high - c->low) + 1) * share >> CHANCE_BITS);
    if (c->in)
        value = c->value >= edge;
    if (value)
        c->low = edge;
    else
        c->high = edge - 1;
    widen(c);
    return value;
}

int fl_code_uniform(fl_arithmetic *coder, int value, int count) {
    int first = 0;
    while (count > 1) {
        const int lower = count / 2;
        const bool upper = fl_code_flag(coder, value >= first + lower, (double)(count - lower) / count);
        first += upper ? lower : 0;
        count = upper ? count - lower : lower;
    }
    return first;
}

int fl_code_golomb(fl_arithmetic *coder, int value, int order) {
    int first = 0;
    while (order < LONGEST_GOLOMB && fl_code_flag(coder, value >= first + (1 << order), 0.5))
        first += 1 << order++;
    return first + fl_code_uniform(coder, value - first, 1 << order);
}

int fl_code_signed(fl_arithmetic *coder, int value, double zero, int order) {
    if (fl_code_flag(coder, value == 0, zero))
        return 0;
    const bool negative = fl_code_flag(coder, value < 0, 0.5);
    const int size = 1 + fl_code_golomb(coder, abs(value) - 1, order);
    return negative ? -size : size;
}
