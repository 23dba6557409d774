/* Symbols that take two subcarriers: a copy for ICI self-cancellation (Zhao and Haggman 2001; Idris et al.), or the two
 * slots of Alamouti's code side by side in frequency. With both, four. The code and the detectors see a logical grid
 * with fewer lanes, in which a copy is a further receive antenna and a second slot is a further symbol. */
#pragma once

#include "common/dsp/matrices.h"
#include "common/ofdm/layout.h"

typedef struct {
    int copies, slots; /* 1 or 2 each */
    int lanes;
    int kind;       /* an fl_cancellation */
    bool conjugate; /* the copy is -X*, and not -X */
} fl_pairing;

fl_pairing fl_pairing_of(const fl_scenario *scenario);

static inline bool fl_pairs(const fl_pairing *pairing) {
    return pairing->copies * pairing->slots > 1;
}

/* The used subcarrier that holds this copy of this slot of a logical lane. */
int fl_paired_subcarrier(const fl_pairing *pairing, int lane, int slot, int copy);

/* From logical symbols to `slots` times fewer physical ones. */
void fl_pairing_scatter(const fl_pairing *pairing, fl_matrices logical, fl_matrices physical);

/* Stacks the copies' rows for one slot. If they are `received` samples, and not a channel, the copy's minus sign is
 * taken off too. */
void fl_pairing_gather(const fl_pairing *pairing, fl_matrices physical, int slot, bool received, fl_matrices logical);

/* Under an offset (in spacings) that is not undone, part of what each copy leaks lands on its partner and adds to the
 * wanted signal. Scales each column [h1; h2] of a gathered channel by that gain. With c the ICI coefficient and d the
 * copy's distance in spacings, it is 1 - (c(d) h1^H h2 + c(-d) h2^H h1) / (|h1|^2 + |h2|^2). */
void fl_pairing_add_leakage(const fl_pairing *pairing, const fl_layout *layout, int slot, double offset,
                            fl_matrices logical);

/* An early window rotates each subcarrier against the next. A code across frequency must not take that for fading.
 * The first function finds each copy's mean rotation from the first slot's channel to the second's, and the second
 * function removes it. */
void fl_pairing_find_rotations(const fl_pairing *pairing, fl_matrices first, fl_matrices second, fl_cf rotations[2]);
void fl_pairing_derotate(const fl_pairing *pairing, const fl_cf rotations[2], fl_matrices second);
