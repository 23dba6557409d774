/* Orthogonal space-time block codes. Their antennas are the precoder's streams. */
#pragma once

#include "common/dsp/matrices.h"
#include "common/scenario/choices.h"

typedef struct {
    int sign; /* 0 for silence */
    int symbol;
    bool conjugate;
} fl_code_entry;

typedef struct {
    const char *name;
    int antennas; /* 0 for row 0, which is no code: each slot then carries one symbol on every stream */
    int slots, symbols;
    const fl_code_entry (*entries)[4]; /* [slot][antenna] */
} fl_space_time;

/* By row of the table. */
const fl_space_time *fl_space_time_at(int row);

/* Makes up for the silent entries, so that each stream has a mean energy of 1. */
static inline float fl_code_amplitude(const fl_space_time *code) {
    return sqrtf((float)code->slots / (float)code->symbols);
}

/* Encodes one row of `symbols`, or with no code takes them all, and adds them to the rows of `streams` from `first_row`
 * on. */
void fl_space_time_add(const fl_space_time *code, fl_matrices symbols, int row, fl_matrices streams, int first_row);

/* The matched filter of that encoding (its adjoint over the reals), for one user and one block. */
void fl_space_time_match(const fl_space_time *code, fl_matrices streams, fl_matrices symbols);
