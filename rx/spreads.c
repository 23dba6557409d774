#include "rx/spreads.h"

#include "rx/overlap.h"

enum { OCTAVES = 14, FRAMES_BETWEEN_SCANS = 8, TIME_MEMORY = 64, FREQUENCY_MEMORY = 512 };

/* Of the squared correlation. */
#define CLEAR_FALL 0.9

/* Running means, at one distance. */
typedef struct {
    double overlap, energy, count;
} correlation;

struct fl_spreads {
    fl_layout layout;
    int first;
    uint64_t frames;
    correlation signal; /* the energy that is surely not noise, and all of it */
    correlation in_time[OCTAVES], in_frequency[OCTAVES];
    fl_matrices earlier[OCTAVES]; /* each is renewed after its own distance */
    double earlier_energy[OCTAVES];
    fl_split lanes;
};

fl_spreads *fl_spreads_create(fl_arena *arena, const fl_layout *layout, int first, int count, fl_error *error) {
    fl_spreads *s = fl_arena_object(arena, sizeof *s, error);
    if (!s)
        return NULL;
    *s = (fl_spreads){.layout = *layout, .first = first, .lanes = fl_split_create(arena, count)};
    for (int octave = 0; octave < OCTAVES; octave++)
        s->earlier[octave] = fl_matrices_create(arena, layout->rx, layout->tx, count);
    return fl_arena_ok(arena, error) ? s : NULL;
}

void fl_spreads_forget(fl_spreads *spreads) {
    spreads->frames = 0;
    spreads->signal = (correlation){0};
    memset(spreads->in_time, 0, sizeof spreads->in_time);
    memset(spreads->in_frequency, 0, sizeof spreads->in_frequency);
}

static void average(correlation *c, double overlap, double energy, double memory) {
    c->count = fmin(c->count + 1, memory);
    c->overlap += (overlap - c->overlap) / c->count;
    c->energy += (energy - c->energy) / c->count;
}

static void scan_frequencies(fl_spreads *s, fl_matrices h) {
    for (int octave = 0, apart = 1; apart <= h.count / 2; octave++, apart *= 2) {
        fl_cd overlap = 0;
        double energy = 0;
        for (int k = 0; k + apart < h.count; k++) {
            if (fl_frequency(&s->layout, s->first + k + apart) - fl_frequency(&s->layout, s->first + k) != apart)
                continue; /* across the empty middle */
            for (int entry = 0; entry < h.rows * h.columns; entry++) {
                const fl_cd a = fl_get(h, entry, 0, k), b = fl_get(h, entry, 0, k + apart);
                overlap += a * conj(b);
                energy += (fl_power(a) + fl_power(b)) / 2;
            }
        }
        average(&s->in_frequency[octave], cabs(overlap), energy, FREQUENCY_MEMORY);
    }
}

void fl_spreads_add(fl_spreads *spreads, fl_matrices sounding, float noise) {
    fl_spreads *s = spreads;
    const double energy = creal(fl_overlap(sounding, sounding, s->lanes));
    average(&s->signal, energy - (double)noise * sounding.rows * sounding.columns * sounding.count, energy,
            TIME_MEMORY);
    if (s->frames % FRAMES_BETWEEN_SCANS == 0)
        scan_frequencies(s, sounding);
    for (int octave = 0; octave < OCTAVES && s->frames % (1U << octave) == 0; octave++) {
        if (s->frames)
            average(&s->in_time[octave], cabs(fl_overlap(sounding, s->earlier[octave], s->lanes)),
                    (energy + s->earlier_energy[octave]) / 2, TIME_MEMORY);
        fl_copy_lanes(sounding, 0, s->earlier[octave], 0, sounding.count);
        s->earlier_energy[octave] = energy;
    }
    s->frames++;
}

static double squared(const correlation *c) {
    return c->energy > 0 ? pow(fmax(c->overlap / c->energy, 1e-3), 2) : 1;
}

/* Solves fl_likeness for the spread. */
static double spread_of(const fl_spreads *s, const correlation *octaves) {
    const double first = squared(octaves);
    int last = 0;
    while (last + 1 < OCTAVES && octaves[last + 1].energy > 0 && squared(&octaves[last]) > CLEAR_FALL * first)
        last++;
    const double fall = fmin(squared(&octaves[last]) / first, 1);
    const double beyond_first = (1 - fall) / fmax(fall * (double)(1U << 2 * last) - 1, 0.1);
    const double within_first = squared(&s->signal) / first - 1; /* what noise cannot explain */
    return sqrt(fmax(beyond_first, within_first)) / FL_TAU;
}

double fl_delay_spread(const fl_spreads *spreads) {
    return spread_of(spreads, spreads->in_frequency);
}

double fl_doppler_spread(const fl_spreads *spreads) {
    return spread_of(spreads, spreads->in_time);
}
