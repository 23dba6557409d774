/* The scrambler of 802.11, x^7 + x^4 + 1. */
#pragma once

#include <stdint.h>

/* Adds the sequence to `bytes`, from the top bit of each, and so is its own inverse. `seed` is the register, from 1 to
 * 127, with x^7 as its top bit. */
void fl_scramble(uint8_t *bytes, int count, int seed);
