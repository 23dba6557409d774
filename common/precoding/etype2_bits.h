/* The bits of an enhanced Type II PMI: part 2 of a CSI report, with its three groups one after another (3GPP TS 38.214,
 * 5.2.3, and TS 38.212, tables 6.3.2.1.2-1A and 6.3.2.1.2-5A). Their number depends on the count of coefficients, K_NZ,
 * which part 1 gives. */
#pragma once

#include "common/precoding/etype2.h"

/* K_NZ. */
int fl_etype2_count(const fl_etype2 *shape, const fl_etype2_pmi *pmi);

/* `count` is from the rank to the shape's limit. */
size_t fl_etype2_bits(const fl_etype2 *shape, int count);

/* Writes at bit `position` of a zeroed buffer. */
void fl_etype2_pack(const fl_etype2 *shape, const fl_etype2_pmi *pmi, uint8_t *bytes, size_t position);

/* The bits and `count` are untrusted. False if they are no PMI. */
bool fl_etype2_unpack(const fl_etype2 *shape, int count, const uint8_t *bytes, size_t position, fl_etype2_pmi *pmi);
