#include "channel/network/gauge.h"

#include "common/dsp/fft.h"

enum { LONGEST_GAP = 4096 };

struct fl_gauge {
    int antennas;
    fl_bursts level;
    fl_fft fft;
    float taper[FL_SPECTRUM_BINS];
    double sums[FL_SPECTRUM_BINS];
    int filled, looks;
    int until_look; /* samples */
};

fl_gauge *fl_gauge_create(fl_arena *arena, int antennas, fl_error *error) {
    const fl_fft fft = fl_fft_create(arena, FL_SPECTRUM_BINS, FL_FFT_FORWARD);
    fl_gauge *gauge = fl_arena_object(arena, sizeof *gauge, error);
    if (!gauge)
        return NULL;
    gauge->antennas = antennas;
    gauge->fft = fft;
    for (int i = 0; i < FL_SPECTRUM_BINS; i++) /* Hann's window, with unit energy */
        gauge->taper[i] = (float)((1 - cos(FL_TAU * i / FL_SPECTRUM_BINS)) / sqrt(1.5 * FL_SPECTRUM_BINS));
    return gauge;
}

void fl_gauge_take_signal(void *gauge, const fl_split *signal, int count) {
    fl_gauge *g = gauge;
    for (int done = 0; done < count; done += FL_POWER_WINDOW) {
        const int part = FL_MIN(count - done, FL_POWER_WINDOW);
        float energy = 0;
        for (int a = 0; a < g->antennas; a++)
            energy += fl_sum_of_squares(signal[a].re + done, part) + fl_sum_of_squares(signal[a].im + done, part);
        fl_bursts_add(&g->level, (double)energy / (part * g->antennas));
    }
}

/* Averaged periodograms (Welch 1967), of each antenna in turn. The gaps between them grow, so that a slow stream gives
 * enough of them and a fast one costs little. */
void fl_gauge_take_output(fl_gauge *gauge, const fl_cf *samples, int stride, int count) {
    fl_gauge *g = gauge;
    int at = g->until_look;
    while (at < count) {
        const fl_cf *run = &samples[g->looks % g->antennas * stride];
        for (; at < count && g->filled < FL_SPECTRUM_BINS; at++, g->filled++)
            g->fft.in[g->filled] = g->taper[g->filled] * run[at];
        if (g->filled < FL_SPECTRUM_BINS)
            break;
        fl_fft_run(&g->fft);
        for (int bin = 0; bin < FL_SPECTRUM_BINS; bin++)
            g->sums[bin] += fl_power(g->fft.out[(bin + FL_SPECTRUM_BINS / 2) % FL_SPECTRUM_BINS]);
        g->filled = 0;
        g->looks++;
        at += FL_MIN(8 * g->looks, LONGEST_GAP) + g->looks % FL_SPECTRUM_BINS; /* never in step with a frame */
    }
    g->until_look = at - count;
}

double fl_gauge_read_level(fl_gauge *gauge) {
    const double power = fl_bursts_power(&gauge->level);
    gauge->level = (fl_bursts){0};
    return power;
}

bool fl_gauge_read_spectrum(fl_gauge *gauge, float density[FL_SPECTRUM_BINS]) {
    if (gauge->looks == 0)
        return false;
    for (int bin = 0; bin < FL_SPECTRUM_BINS; bin++) {
        density[bin] = (float)(gauge->sums[bin] / gauge->looks);
        gauge->sums[bin] = 0;
    }
    gauge->looks = gauge->filled = 0;
    return true;
}
