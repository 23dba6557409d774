/* Fits LDPC codewords to any number of coded bits, at the nominal rate. Bits are held one a byte.
 *
 * The length and number of the codewords, their shortening and their repetition follow 802.11n. That standard adds
 * symbols where it would puncture much; here the size is given, so two things differ. A code of a higher rate is
 * shortened instead, if it has parity enough. And alternate columns of the parity are punctured before their
 * neighbours, so that the decoder can recover them. Below about 50 parity bits little coding gain is left. */
#pragma once

#include "common/coding/ldpc.h"

/* The most that `data_bits` may be. */
int fl_ldpc_fit_data_bits(int rate, int coded_bits);

void fl_ldpc_fit_encode(int rate, const uint8_t *data, int data_bits, int coded_bits, uint8_t *bits);
void fl_ldpc_fit_decode(fl_ldpc *ldpc, int rate, const float *llr, int coded_bits, int data_bits, uint8_t *data);
