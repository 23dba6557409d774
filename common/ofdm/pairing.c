#include "common/ofdm/pairing.h"

fl_pairing fl_pairing_of(const fl_scenario *scenario) {
    const int copies = scenario->link.self_cancellation == FL_CANCEL_NONE ? 1 : 2;
    const int slots = scenario->link.space_time && scenario->link.space_time_axis == FL_ACROSS_FREQUENCY ? 2 : 1;
    return (fl_pairing){copies, slots, scenario->ofdm.used_subcarriers / (copies * slots),
                        scenario->link.self_cancellation, scenario->link.cancellation_mapping == FL_MAPPING_CONJUGATE};
}

int fl_paired_subcarrier(const fl_pairing *pairing, int lane, int slot, int copy) {
    const int pair = lane * pairing->slots + slot, pairs = pairing->lanes * pairing->slots;
    if (pairing->kind == FL_CANCEL_NONE || pairing->kind == FL_CANCEL_ADJACENT)
        return pair * pairing->copies + copy;
    const int folded = pairing->kind == FL_CANCEL_MIRROR ? pairs : pairs / 2; /* pairs in each mirrored stretch */
    return pair / folded * 2 * folded + (copy ? 2 * folded - 1 - pair % folded : pair % folded);
}

static fl_cf as_copy(const fl_pairing *pairing, int copy, bool negates, fl_cf value) {
    if (!copy)
        return value;
    return (negates ? -1.F : 1.F) * (pairing->conjugate ? conjf(value) : value);
}

void fl_pairing_scatter(const fl_pairing *pairing, fl_matrices logical, fl_matrices physical) {
    for (int lane = 0; lane < pairing->lanes; lane++)
        for (int place = 0; place < pairing->slots * pairing->copies; place++) {
            const int slot = place / pairing->copies, copy = place % pairing->copies,
                      k = fl_paired_subcarrier(pairing, lane, slot, copy);
            for (int column = 0; column < physical.columns; column++)
                for (int row = 0; row < physical.rows; row++)
                    fl_put(physical, row, column, k,
                           as_copy(pairing, copy, true, fl_get(logical, row, column * pairing->slots + slot, lane)));
        }
}

void fl_pairing_gather(const fl_pairing *pairing, fl_matrices physical, int slot, bool received, fl_matrices logical) {
    for (int lane = 0; lane < pairing->lanes; lane++)
        for (int copy = 0; copy < pairing->copies; copy++) {
            const int k = fl_paired_subcarrier(pairing, lane, slot, copy);
            for (int column = 0; column < physical.columns; column++)
                for (int row = 0; row < physical.rows; row++)
                    fl_put(logical, copy * physical.rows + row, column, lane,
                           as_copy(pairing, copy, received, fl_get(physical, row, column, k)));
        }
}

/* The ICI coefficient (Zhao and Haggman 2001): what a subcarrier leaks into the one d = `apart` below it, over what it
 * keeps. With a CFO of e spacings and N points, it is exp(-j pi d / N) sin(pi e / N) / sin(pi (d + e) / N). */
static fl_cd leakage(int apart, double offset, int fft) {
    return fl_phasor(-apart / (2.0 * fft)) * sin(M_PI * offset / fft) / sin(M_PI * (apart + offset) / fft);
}

void fl_pairing_add_leakage(const fl_pairing *pairing, const fl_layout *layout, int slot, double offset,
                            fl_matrices logical) {
    const int rx = logical.rows / 2;
    if (offset == 0 || pairing->copies == 1 || pairing->conjugate)
        return;
    for (int lane = 0; lane < pairing->lanes; lane++) {
        const int apart = fl_frequency(layout, fl_paired_subcarrier(pairing, lane, slot, 1)) -
                          fl_frequency(layout, fl_paired_subcarrier(pairing, lane, slot, 0));
        const fl_cd down = leakage(apart, offset, layout->fft), up = leakage(-apart, offset, layout->fft);
        for (int column = 0; column < logical.columns; column++) {
            fl_cd overlap = 0;
            double energy = 1e-30;
            for (int r = 0; r < rx; r++) {
                const fl_cd first = fl_get(logical, r, column, lane), second = fl_get(logical, rx + r, column, lane);
                overlap += conj(first) * second;
                energy += fl_power(first) + fl_power(second);
            }
            const fl_cf gain = (fl_cf)(1 - (down * overlap + up * conj(overlap)) / energy);
            for (int r = 0; r < logical.rows; r++)
                fl_put(logical, r, column, lane, gain * fl_get(logical, r, column, lane));
        }
    }
}

void fl_pairing_find_rotations(const fl_pairing *pairing, fl_matrices first, fl_matrices second, fl_cf rotations[2]) {
    fl_cd sums[2] = {1e-30, 1e-30};
    for (int row = 0; row < first.rows; row++)
        for (int column = 0; column < first.columns; column++)
            for (int lane = 0; lane < first.count; lane++)
                sums[row * pairing->copies / first.rows] +=
                    (fl_cd)(fl_get(second, row, column, lane) * conjf(fl_get(first, row, column, lane)));
    for (int copy = 0; copy < 2; copy++)
        rotations[copy] = (fl_cf)(sums[copy] / cabs(sums[copy]));
}

void fl_pairing_derotate(const fl_pairing *pairing, const fl_cf rotations[2], fl_matrices second) {
    for (int row = 0; row < second.rows; row++)
        for (int column = 0; column < second.columns; column++)
            for (int lane = 0; lane < second.count; lane++)
                fl_put(second, row, column, lane,
                       fl_get(second, row, column, lane) * conjf(rotations[row * pairing->copies / second.rows]));
}
