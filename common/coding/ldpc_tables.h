/* The twelve LDPC codes of 802.11n. */
#pragma once

#include "common/dsp/kernels.h"

enum { FL_LDPC_LENGTHS = 3, FL_LDPC_SHORTEST = 648, FL_LDPC_LONGEST = FL_LDPC_LENGTHS * FL_LDPC_SHORTEST };

/* The parity check matrix is `rows` by FL_LDPC_COLUMNS blocks of `size` bits square. A shift of -1 is a zero block;
 * in any other, check i holds bit (i + shift) mod size. A codeword is its data and then its parity. */
typedef struct {
    int size, rows;
    const int8_t (*shifts)[FL_LDPC_COLUMNS];
} fl_ldpc_code;

/* `length` is 648, 1296 or 1944, and `rate` a row of fl_code_rate_name. */
fl_ldpc_code fl_ldpc_code_of(int length, int rate);

static inline int fl_ldpc_data_bits(fl_ldpc_code code) {
    return (FL_LDPC_COLUMNS - code.rows) * code.size;
}
