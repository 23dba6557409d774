#include "common/ofdm/modem.h"

#include <string.h>

fl_modem fl_modem_create(fl_arena *arena, const fl_layout *layout, fl_fft_direction direction) {
    return (fl_modem){*layout, fl_fft_create(arena, layout->fft, direction), fl_dsp()};
}

static void write_symbol(const fl_layout *l, const fl_cf *body, fl_cf *out) {
    /* A prefix longer than the body starts with its end and then repeats it whole. */
    int part = l->prefix % l->fft;
    memcpy(out, body + l->fft - part, (size_t)part * sizeof *out);
    for (int at = part; at < l->symbol_samples; at += l->fft)
        memcpy(out + at, body, (size_t)l->fft * sizeof *out);
}

/* Leaves the body in modem->fft.out. */
static void transform(const fl_modem *modem, fl_split values) {
    const fl_layout *l = &modem->layout;
    const int below = -l->lowest;
    const float scale = 1 / sqrtf((float)l->fft);
    modem->dsp->join(values, below, scale, modem->fft.in + l->fft - below);
    modem->dsp->join(fl_split_at(values, below), l->used - below, scale, modem->fft.in + l->hole);
    fl_fft_run(&modem->fft);
}

void fl_modulate(const fl_modem *modem, fl_matrices grid, int first, fl_cf *frame) {
    const fl_layout *l = &modem->layout;
    for (int symbol = 0; symbol < grid.columns; symbol++)
        for (int antenna = 0; antenna < grid.rows; antenna++) {
            transform(modem, fl_planes(grid, antenna, symbol));
            write_symbol(l, modem->fft.out, &frame[antenna * l->frame_samples + fl_symbol_start(l, first + symbol)]);
        }
}

static fl_spin undoing(const fl_layout *l, fl_window window) {
    if (window.phase == 0 && window.offset == 0)
        return (fl_spin){0};
    return fl_spin_of(fl_angle_of(window.offset * (l->fft - 1) / 2 - window.phase), fl_angle_of(-window.offset));
}

void fl_derotate(const fl_layout *layout, const fl_cf *samples, int count, fl_window window, float scale, fl_cf *out) {
    fl_dsp()->spin_pairs(samples, count, undoing(layout, window), scale, out);
}

void fl_add_offset_symbol(const fl_modem *modem, fl_matrices values, double offset, fl_cf *body) {
    fl_cf *turned = modem->fft.out;
    transform(modem, fl_planes(values, 0, 0));
    fl_derotate(&modem->layout, turned, modem->layout.fft, (fl_window){.offset = -offset}, 1, turned);
    for (int n = 0; n < modem->layout.fft; n++)
        body[n] += turned[n];
}

void fl_demodulate(const fl_modem *modem, const fl_cf *samples, int count, fl_window window, fl_matrices out) {
    const fl_layout *l = &modem->layout;
    const int below = -l->lowest;
    const fl_spin undo = undoing(l, window);
    for (int antenna = 0; antenna < out.rows; antenna++) {
        fl_split values = fl_planes(out, antenna, 0);
        modem->dsp->spin_pairs(&samples[antenna * count + window.start], l->fft, undo, 1 / sqrtf((float)l->fft),
                               modem->fft.in);
        fl_fft_run(&modem->fft);
        modem->dsp->split(modem->fft.out + l->fft - below, below, values);
        modem->dsp->split(modem->fft.out + l->hole, l->used - below, fl_split_at(values, below));
    }
}

float *fl_frequencies_create(fl_arena *arena, const fl_layout *layout) {
    float *frequencies = FL_NEW(arena, float, fl_stride(layout->used));
    for (int k = 0; frequencies && k < layout->used; k++)
        frequencies[k] = (float)fl_frequency(layout, k) / (float)layout->fft;
    return frequencies;
}
