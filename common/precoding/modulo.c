#include "common/precoding/modulo.h"

#include "common/dsp/kernels.h"
#include "common/precoding/thp_matrices.h"

fl_modulo fl_modulo_create(fl_arena *arena, fl_matrices feedback, int bits) {
    return (fl_modulo){feedback, (float)fl_modulo_period(bits), FL_NEW(arena, float, feedback.rows *feedback.stride)};
}

void fl_modulo_update(const fl_modulo *modulo) {
    const fl_matrices b = modulo->feedback;
    for (int s = 1; s < b.rows; s++)
        for (int k = 0; k < b.count; k++) {
            bool fed = false;
            for (int j = 0; j < s; j++)
                fed |= fl_get(b, s, j, k) != 0;
            modulo->periods[s * b.stride + k] = fed ? modulo->period : 0;
        }
}

void fl_modulo_encode(const fl_modulo *modulo, fl_matrices symbols) {
    const fl_matrices b = modulo->feedback;
    for (int column = 0; column < symbols.columns; column++)
        for (int s = 1; s < b.rows; s++) {
            for (int j = 0; j < s; j++)
                fl_dsp()->add_product(fl_planes(b, s, j), fl_planes(symbols, j, column), 0, -1, b.count,
                                      fl_planes(symbols, s, column));
            fl_dsp()->fold(fl_entry(symbols, s, column), &modulo->periods[s * b.stride]);
        }
}

void fl_modulo_decode(const fl_modulo *modulo, fl_matrices estimates) {
    fl_dsp()->fold(estimates, modulo->periods);
}
