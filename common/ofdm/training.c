#include "common/ofdm/training.h"

/* exp(j pi k^2 / count), as in a Zadoff-Chu sequence. */
static fl_cd chirp(int k, int count) {
    return fl_phasor((double)(k * k % (2 * count)) / (2 * count));
}

static fl_cf training_entry(int order, int row, int symbol, int k, int used) {
    return (fl_cf)(chirp(k, used) * fl_cover_entry(order, row, symbol));
}

void fl_training_fill(fl_matrices out, float amplitude) {
    for (int symbol = 0; symbol < out.columns; symbol++)
        for (int row = 0; row < out.rows; row++)
            for (int k = 0; k < out.count; k++)
                fl_put(out, row, symbol, k, amplitude * training_entry(out.rows, row, symbol, k, out.count));
}

fl_matrices fl_training_inverse(fl_arena *arena, int order, int used, float amplitude) {
    fl_matrices inverse = fl_matrices_create(arena, order, order, used);
    if (!inverse.data)
        return inverse;
    /* The matrix is symmetric and a multiple of a unitary one, so its inverse is its conjugate, scaled. */
    fl_training_fill(inverse, 1 / (amplitude * (float)order));
    for (int column = 0; column < order; column++)
        for (int row = 0; row < order; row++)
            for (int k = 0; k < used; k++)
                fl_im(inverse, row, column)[k] *= -1;
    return inverse;
}

void fl_sounding_fill(const fl_layout *layout, fl_matrices out) {
    const int order = layout->sounding_symbols;
    for (int antenna = 0; antenna < layout->tx; antenna++)
        for (int k = 0; k < layout->used; k++) {
            if (fl_tooth(layout, k) != antenna / order)
                continue;
            for (int symbol = 0; symbol < order; symbol++)
                fl_put(out, antenna, symbol, k,
                       fl_sounding_amplitude(layout) * training_entry(order, antenna % order, symbol, k, layout->used));
        }
}

void fl_tracking_pilots_fill(const fl_layout *layout, fl_matrices pilots, int first, fl_matrices out) {
    for (int pilot = 0; pilot < layout->tracking_pilots; pilot++) {
        const int k = fl_tracking_subcarrier(layout, pilot);
        for (int symbol = 0; symbol < out.columns; symbol++)
            for (int stream = 0; stream < out.rows; stream++)
                fl_put(out, stream, symbol, k, fl_get(pilots, stream, (first + symbol) % pilots.columns, k));
    }
}

void fl_preamble_fill(const fl_layout *layout, fl_matrices out) {
    int lit = 0;
    for (int k = 0; k < layout->used; k++)
        lit += fl_frequency(layout, k) % 2 == 0;
    const double amplitude = sqrt((double)layout->used / lit);
    for (int k = 0, index = 0; k < layout->used; k++)
        if (fl_frequency(layout, k) % 2 == 0) {
            fl_put(out, index % layout->tx, 0, k, (fl_cf)(amplitude * chirp(index, lit)));
            index++;
        }
}
