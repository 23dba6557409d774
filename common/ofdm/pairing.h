/* Symbols that take two subcarriers: a copy that cancels interference between carriers (Idris et al.), or the two slots
 * of Alamouti's code side by side in frequency. With both, four. The code and the detectors see a logical grid with
 * fewer lanes, in which a copy is a further receive antenna and a second slot is a further symbol. */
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

/* The used subcarrier that holds this. */
int fl_paired_subcarrier(const fl_pairing *pairing, int lane, int slot, int copy);

/* From logical symbols to `slots` times fewer physical ones. */
void fl_pairing_scatter(const fl_pairing *pairing, fl_matrices logical, fl_matrices physical);

/* Stacks the copies' rows for one slot. Received samples have the copy's sign taken off, which a channel has no need
 * of. */
void fl_pairing_gather(const fl_pairing *pairing, fl_matrices physical, int slot, bool received, fl_matrices logical);

/* Under an offset (in spacings) that is not undone, part of what each copy leaks lands on its partner and adds to the
 * wanted signal. Scales a gathered channel by that gain. */
void fl_pairing_add_leakage(const fl_pairing *pairing, const fl_layout *layout, int slot, double offset,
                            fl_matrices logical);

/* A window that is early turns each subcarrier against the next. A code across frequency must not take that for fading:
 * the first gives each copy's turn from the first slot's channel to the second's, and the other takes it out. */
void fl_pairing_find_rotations(const fl_pairing *pairing, fl_matrices first, fl_matrices second, fl_cf rotations[2]);
void fl_pairing_derotate(const fl_pairing *pairing, const fl_cf rotations[2], fl_matrices second);
