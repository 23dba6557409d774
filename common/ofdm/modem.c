#include "common/ofdm/modem.h"

#include <string.h>

/* From this size on, our own transform saves a whole link a tenth of its time or more. FFTW does the other sizes. */
enum { LEAST_OWN_TRANSFORM = 1024 };

fl_modem fl_modem_create(fl_arena *arena, const fl_layout *layout, fl_fft_direction direction) {
    const fl_transform own =
        layout->fft < LEAST_OWN_TRANSFORM ? (fl_transform){0} : fl_transform_create(arena, layout->fft);
    return (fl_modem){*layout, own, fl_split_create(arena, layout->fft), fl_fft_create(arena, layout->fft, direction),
                      fl_dsp()};
}

static void write_body(const fl_modem *modem, fl_split values, fl_cf *body) {
    const fl_layout *l = &modem->layout;
    const int below = -l->lowest;
    if (!modem->transform.size) {
        const float scale = 1 / sqrtf((float)l->fft);
        modem->dsp->join(values, below, scale, modem->fft.in + l->fft - below);
        modem->dsp->join(fl_split_at(values, below), l->used - below, scale, modem->fft.in + l->dc_null);
        fl_fft_run_into(&modem->fft, body);
        return;
    }
    if (l->used < l->fft) {
        const fl_split carrier = fl_split_at(modem->spectrum, l->fft / 2);
        fl_split_copy(values, below, fl_split_at(carrier, -below));
        fl_split_copy(fl_split_at(values, below), l->used - below, fl_split_at(carrier, l->dc_null));
    }
    modem->dsp->to_samples(&modem->transform, l->used < l->fft ? modem->spectrum : values, body);
}

static void read_body(const fl_modem *modem, const fl_cf *body, fl_nco undo, fl_split values) {
    const fl_layout *l = &modem->layout;
    const int below = -l->lowest;
    if (!modem->transform.size) {
        modem->dsp->rotate_pairs(body, l->fft, undo, 1 / sqrtf((float)l->fft), modem->fft.in);
        fl_fft_run(&modem->fft);
        modem->dsp->split(modem->fft.out + l->fft - below, below, values);
        modem->dsp->split(modem->fft.out + l->dc_null, l->used - below, fl_split_at(values, below));
        return;
    }
    modem->dsp->to_subcarriers(&modem->transform, body, undo, l->used < l->fft ? modem->spectrum : values);
    if (l->used < l->fft) {
        const fl_split carrier = fl_split_at(modem->spectrum, l->fft / 2);
        fl_split_copy(fl_split_at(carrier, -below), below, values);
        fl_split_copy(fl_split_at(carrier, l->dc_null), l->used - below, fl_split_at(values, below));
    }
}

/* A prefix longer than the body repeats it whole. */
static void write_prefix(const fl_layout *l, fl_cf *symbol) {
    for (int end = l->prefix; end > 0; end -= l->fft) {
        const int start = FL_MAX(end - l->fft, 0);
        memcpy(symbol + start, symbol + start + l->fft, (size_t)(end - start) * sizeof *symbol);
    }
}

void fl_modulate(const fl_modem *modem, fl_matrices grid, int first, fl_cf *frame) {
    const fl_layout *l = &modem->layout;
    for (int symbol = 0; symbol < grid.columns; symbol++) {
        fl_cf *out = &frame[fl_symbol_start(l, first + symbol)];
        for (int antenna = 0; antenna < grid.rows; antenna++)
            write_body(modem, fl_planes(grid, antenna, symbol), out + antenna * l->frame_samples + l->prefix);
        for (int antenna = 0; antenna < grid.rows; antenna++)
            write_prefix(l, out + antenna * l->frame_samples);
    }
}

static fl_nco cfo_correction(const fl_layout *l, fl_window window) {
    if (window.phase == 0 && window.offset == 0)
        return (fl_nco){0};
    return fl_nco_of(fl_angle_of(window.offset * (l->fft - 1) / 2 - window.phase), fl_angle_of(-window.offset));
}

void fl_derotate(const fl_layout *layout, const fl_cf *samples, int count, fl_window window, float scale, fl_cf *out) {
    fl_dsp()->rotate_pairs(samples, count, cfo_correction(layout, window), scale, out);
}

void fl_add_offset_symbol(const fl_modem *modem, fl_matrices values, double offset, fl_cf *body) {
    fl_cf *rotated = modem->fft.out;
    write_body(modem, fl_planes(values, 0, 0), rotated);
    fl_derotate(&modem->layout, rotated, modem->layout.fft, (fl_window){.offset = -offset}, 1, rotated);
    for (int n = 0; n < modem->layout.fft; n++)
        body[n] += rotated[n];
}

void fl_demodulate(const fl_modem *modem, const fl_cf *samples, int count, fl_window window, fl_matrices out) {
    const fl_nco undo = cfo_correction(&modem->layout, window);
    for (int antenna = 0; antenna < out.rows; antenna++)
        read_body(modem, &samples[antenna * count + window.start], undo, fl_planes(out, antenna, 0));
}

float *fl_frequencies_create(fl_arena *arena, const fl_layout *layout) {
    float *frequencies = FL_NEW(arena, float, fl_stride(layout->used));
    if (!frequencies)
        return NULL;
    for (int k = 0; k < layout->used; k++)
        frequencies[k] = (float)fl_frequency(layout, k) / (float)layout->fft;
    return frequencies;
}
