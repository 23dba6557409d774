#include "common/precoding/spreading.h"

#include "common/dsp/oscillator.h"

fl_spreading fl_spreading_create(fl_arena *arena, fl_matrices shape, int size, bool spreads) {
    return (fl_spreading){fl_fft_create(arena, shape.rows * shape.count, spreads ? FL_FFT_INVERSE : FL_FFT_FORWARD),
                          spreads, size};
}

void fl_spreading_apply(const fl_spreading *spreading, int index, fl_matrices symbols) {
    const fl_kernels *dsp = fl_dsp();
    const fl_fft *fft = &spreading->fft;
    const fl_nco rotation = fl_nco_of(0, fl_angle_of((spreading->spreads ? -index : index) / (double)spreading->size));
    fl_cf *data_side = spreading->spreads ? fft->in : fft->out;
    for (int column = 0; column < symbols.columns; column++) {
        for (int row = 0; row < symbols.rows; row++)
            dsp->join(fl_planes(symbols, row, column), symbols.count, 1, &fft->in[row * symbols.count]);
        if (!spreading->spreads)
            fl_fft_run(fft);
        dsp->rotate_pairs(data_side, fft->size, rotation, 1 / sqrtf((float)fft->size), data_side);
        if (spreading->spreads)
            fl_fft_run(fft);
        for (int row = 0; row < symbols.rows; row++)
            dsp->split(&fft->out[row * symbols.count], symbols.count, fl_planes(symbols, row, column));
    }
}
