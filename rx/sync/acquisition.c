#include "rx/sync/acquisition.h"

/* The weight that the sums keep from one search to the next. */
#define MEMORY 0.9

fl_acquisition fl_acquisition_create(fl_arena *arena, const fl_layout *layout) {
    const int lags = layout->gap + 2 * layout->prefix + 1;
    return (fl_acquisition){*layout, lags, FL_NEW(arena, fl_cd, lags), FL_NEW(arena, double, lags)};
}

fl_repeats fl_compare_repeats(const fl_layout *layout, const fl_frame *frame, int start, int length, int apart) {
    double along = 0, across = 0, energy = 0;
    for (int antenna = 0; antenna < layout->rx; antenna++) {
        const fl_cf *early = &frame->samples[antenna * frame->count + start], *late = early + apart;
        for (int i = 0; i < length; i++) {
            const fl_cd a = late[i], b = early[i];
            along += creal(a) * creal(b) + cimag(a) * cimag(b);
            across += cimag(a) * creal(b) - creal(a) * cimag(b);
            energy += fl_power(a) + fl_power(b);
        }
    }
    return (fl_repeats){CMPLX(along, across), energy};
}

/* Timing by Schmidl and Cox (1997). For each lag d, with y the samples from there and n over half a transform and a
 * prefix, summed over antennas and searches:
 *   P(d) = sum y[n + fft / 2] conj(y[n]),  E(d) = sum |y[n]|^2 + |y[n + fft / 2]|^2
 * The answer maximises |P(d)| / (E(d) + 0.1 max E). */
int fl_acquisition_search(fl_acquisition *acquisition, const fl_frame *frame) {
    const fl_layout *l = &acquisition->layout;
    /* With the prefix in the sum, the metric has a peak and no plateau. */
    const int first = fl_symbol_start(l, l->preamble) - l->prefix, length = l->fft / 2 + l->prefix;
    fl_repeats sum = fl_compare_repeats(l, frame, first, length, l->fft / 2);
    double most_energy = 0;
    for (int lag = 0; lag < acquisition->lags; lag++) {
        acquisition->products[lag] = MEMORY * acquisition->products[lag] + sum.product;
        acquisition->energies[lag] = MEMORY * acquisition->energies[lag] + sum.energy;
        most_energy = fmax(most_energy, acquisition->energies[lag]);
        const fl_repeats leaving = fl_compare_repeats(l, frame, first + lag, 1, l->fft / 2);
        const fl_repeats entering = fl_compare_repeats(l, frame, first + lag + length, 1, l->fft / 2);
        sum.product += entering.product - leaving.product;
        sum.energy += entering.energy - leaving.energy;
    }
    int best = l->prefix;
    double best_metric = 0;
    for (int lag = 0; lag < acquisition->lags; lag++) {
        /* The added energy keeps near silence from looking like a match. */
        const double metric =
            sqrt(fl_power(acquisition->products[lag])) / (acquisition->energies[lag] + 0.1 * most_energy);
        if (metric > best_metric) {
            best_metric = metric;
            best = lag;
        }
    }
    return best - l->prefix;
}
