#include "common/ofdm/training.h"

/* exp(j pi k^2 / count), as in a Zadoff-Chu sequence. */
static fl_cd chirp(int k, int count) {
    return fl_phasor((double)(k * k % (2 * count)) / (2 * count));
}

static fl_cd training_entry(fl_matrices m, int row, int symbol, int k) {
    return chirp(k, m.count) * fl_phasor(-(double)(row * symbol) / m.rows);
}

void fl_training_fill(fl_matrices out, float amplitude) {
    for (int symbol = 0; symbol < out.columns; symbol++)
        for (int row = 0; row < out.rows; row++)
            for (int k = 0; k < out.count; k++)
                fl_put(out, row, symbol, k, amplitude * (fl_cf)training_entry(out, row, symbol, k));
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
