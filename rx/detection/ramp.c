#include "rx/detection/ramp.h"

fl_ramp *fl_ramp_create(fl_arena *arena, const fl_layout *layout, fl_error *error) {
    fl_ramp *ramp = fl_arena_object(arena, sizeof *ramp, error);
    if (!ramp)
        return NULL;
    *ramp = (fl_ramp){fl_modem_create(arena, layout, FL_FFT_FORWARD), fl_modem_create(arena, layout, FL_FFT_INVERSE),
                      FL_NEW(arena, fl_cf, layout->fft)};
    return fl_arena_ok(arena, error) ? ramp : NULL;
}

/* The transmitter rotates sample n by exp(-j 2 pi slope n), and a tap of delay d carries sample n - d. So in a window
 * whose middle is sample m, tap h[d] acts as h[d] exp(j 2 pi slope (d - m)). */
void fl_ramp_apply(const fl_ramp *ramp, double slope, int data_symbol, fl_matrices channel) {
    const fl_layout *l = &ramp->forward.layout;
    const int early = l->fft * 3 / 8; /* the last taps of the circle are those that come before the window */
    const double middle = data_symbol * l->data_samples + l->data_prefix + (l->fft - 1) / 2.0;
    for (int pair = 0; pair < channel.rows * channel.columns; pair++) {
        const fl_matrices entry = fl_entry(channel, pair % channel.rows, pair / channel.rows);
        fl_cf *wrapped = ramp->impulse + l->fft - early;
        memset(ramp->impulse, 0, (size_t)l->fft * sizeof *ramp->impulse);
        fl_add_offset_symbol(&ramp->inverse, entry, slope, ramp->impulse);
        fl_dsp()->rotate_pairs(wrapped, early, fl_nco_of(fl_angle_of(-slope * l->fft), 0), 1, wrapped);
        fl_demodulate(&ramp->forward, ramp->impulse, l->fft,
                      (fl_window){.phase = slope * (middle - (l->fft - 1) / 2.0)}, entry);
    }
}
