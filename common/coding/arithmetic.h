/* A binary arithmetic coder (Witten, Neal and Cleary 1987) for messages of a few dozen bits, whose length the reader
 * knows. One function both writes and reads, so a format is stated once. Both ends must work out each probability with
 * + - * / alone, which every CPU rounds alike. */
#pragma once

#include "common/coding/bit_fields.h"

typedef struct {
    uint8_t *out;      /* when writing */
    const uint8_t *in; /* when reading; with neither, it only counts */
    size_t position, room;
    uint32_t low, high, value;
    size_t undecided; /* bits that will be the opposite of the next one */
    double cost;      /* in bits, when counting */
} fl_arithmetic;

/* `bytes` is zeroed and has room for `room` bits. */
fl_arithmetic fl_arithmetic_writer(uint8_t *bytes, size_t room);
fl_arithmetic fl_arithmetic_reader(const uint8_t *bytes, size_t bits);
fl_arithmetic fl_arithmetic_counter(void);

/* Ends a written message and returns its bits, at least 1. If that is more than the room, the message is cut short. */
size_t fl_arithmetic_finish(fl_arithmetic *coder);

/* Each codes its `value` and returns it. A reader ignores `value` and returns what it read. */

/* `chance` is the probability of true. */
bool fl_code_flag(fl_arithmetic *coder, bool value, double chance);

/* From 0 to count - 1, all equally likely. */
int fl_code_uniform(fl_arithmetic *coder, int value, int count);

/* An Exp-Golomb code of this order, for values from 0 to below 2^24 - 2^order. */
int fl_code_golomb(fl_arithmetic *coder, int value, int order);

/* 0 with probability `zero`, and otherwise a sign and an Exp-Golomb magnitude. */
int fl_code_signed(fl_arithmetic *coder, int value, double zero, int order);
