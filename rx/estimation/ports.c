#include "rx/estimation/ports.h"

#include "common/dsp/kernels.h"
#include "common/ofdm/training.h"

fl_ports fl_ports_create(fl_arena *arena, int order, int used, float amplitude) {
    const fl_ports ports = {fl_training_inverse(arena, 1, used, 1), fl_matrices_create(arena, order, order, used),
                            fl_matrices_create(arena, order, order, used)};
    if (!ports.cover.data || !ports.inverse.data)
        return ports;
    /* The cover is symmetric and a multiple of a unitary matrix, so its inverse is its conjugate, scaled. */
    for (int row = 0; row < order; row++)
        for (int symbol = 0; symbol < order; symbol++) {
            const fl_cf entry = (fl_cf)fl_cover_entry(order, row, symbol);
            for (int k = 0; k < used; k++) {
                fl_put(ports.cover, row, symbol, k, amplitude * entry);
                fl_put(ports.inverse, row, symbol, k, conjf(entry) / (amplitude * (float)order));
            }
        }
    return ports;
}

static fl_matrices as_one_column(fl_matrices m) {
    return (fl_matrices){m.rows * m.columns, 1, m.count, m.stride, m.data};
}

void fl_ports_read(const fl_ports *ports, fl_matrices received, fl_matrices out) {
    fl_dsp()->multiply(as_one_column(received), ports->unchirp, as_one_column(out));
}

void fl_ports_separate(const fl_ports *ports, fl_matrices in, fl_matrices out) {
    const int order = ports->inverse.rows;
    for (int first = 0; first < in.columns; first += order)
        fl_dsp()->multiply(fl_columns(in, first, order), ports->inverse, fl_columns(out, first, order));
}
