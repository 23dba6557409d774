#include "rx/estimation/spread_estimator.h"

#include "rx/estimation/inner_product.h"

enum { OCTAVES = 14, FRAMES_BETWEEN_SCANS = 8, TIME_MEMORY = 64, FREQUENCY_MEMORY = 512 };

/* The squared correlation has clearly fallen once it is below this. */
#define CLEAR_FALL 0.9

typedef struct {
    double overlap, energy;
} correlation;

/* Running means at one distance, and at the shortest. The share of noise changes as the channel fades, so they are
 * taken from the same soundings. */
typedef struct {
    correlation own, shortest;
    double count;
} octave_means;

struct fl_spread_estimator {
    fl_layout layout;
    int first;
    uint64_t frames;
    octave_means signal; /* at distance 0, where the overlap is the energy less the noise */
    octave_means in_time[OCTAVES], in_frequency[OCTAVES];
    fl_matrices earlier[OCTAVES]; /* each is renewed after its own distance */
    double earlier_energy[OCTAVES];
};

fl_spread_estimator *fl_spread_estimator_create(fl_arena *arena, const fl_layout *layout, int first, int count,
                                                fl_error *error) {
    fl_spread_estimator *s = fl_arena_object(arena, sizeof *s, error);
    if (!s)
        return NULL;
    *s = (fl_spread_estimator){.layout = *layout, .first = first};
    for (int octave = 0; octave < OCTAVES; octave++)
        s->earlier[octave] = fl_matrices_create(arena, layout->rx, layout->tx, count);
    return fl_arena_ok(arena, error) ? s : NULL;
}

void fl_spread_estimator_forget(fl_spread_estimator *spreads) {
    spreads->frames = 0;
    spreads->signal = (octave_means){0};
    memset(spreads->in_time, 0, sizeof spreads->in_time);
    memset(spreads->in_frequency, 0, sizeof spreads->in_frequency);
}

static void approach(correlation *mean, correlation latest, double count) {
    mean->overlap += (latest.overlap - mean->overlap) / count;
    mean->energy += (latest.energy - mean->energy) / count;
}

static void average(octave_means *means, correlation own, correlation shortest, double memory) {
    means->count = fmin(means->count + 1, memory);
    approach(&means->own, own, means->count);
    approach(&means->shortest, shortest, means->count);
}

static void scan_frequencies(fl_spread_estimator *s, fl_matrices h) {
    correlation shortest = {0};
    for (int octave = 0, apart = 1; apart <= h.count / 2; octave++, apart *= 2) {
        fl_cd overlap = 0;
        double energy = 0;
        for (int k = 0; k + apart < h.count; k++) {
            if (fl_frequency(&s->layout, s->first + k + apart) - fl_frequency(&s->layout, s->first + k) != apart)
                continue; /* across the DC null */
            for (int entry = 0; entry < h.rows * h.columns; entry++) {
                const fl_cd a = fl_get(h, entry, 0, k), b = fl_get(h, entry, 0, k + apart);
                overlap += a * conj(b);
                energy += (fl_power(a) + fl_power(b)) / 2;
            }
        }
        const correlation own = {cabs(overlap), energy};
        shortest = octave ? shortest : own;
        average(&s->in_frequency[octave], own, shortest, FREQUENCY_MEMORY);
    }
}

void fl_spread_estimator_add(fl_spread_estimator *spreads, fl_matrices sounding, float noise) {
    fl_spread_estimator *s = spreads;
    const double energy = creal(fl_inner_product(sounding, sounding));
    correlation shortest = {energy - (double)noise * sounding.rows * sounding.columns * sounding.count, energy};
    average(&s->signal, shortest, shortest, TIME_MEMORY);
    if (s->frames % FRAMES_BETWEEN_SCANS == 0)
        scan_frequencies(s, sounding);
    for (int octave = 0; octave < OCTAVES && s->frames % (1U << octave) == 0; octave++) {
        const correlation own = {cabs(fl_inner_product(sounding, s->earlier[octave])),
                                 (energy + s->earlier_energy[octave]) / 2};
        shortest = octave ? shortest : own;
        if (s->frames)
            average(&s->in_time[octave], own, shortest, TIME_MEMORY);
        fl_copy_lanes(sounding, 0, s->earlier[octave], 0, sounding.count);
        s->earlier_energy[octave] = energy;
    }
    s->frames++;
}

static double squared(const correlation *c) {
    return c->energy > 0 ? pow(fmax(c->overlap / c->energy, 1e-3), 2) : 1;
}

static double fall_of(const octave_means *means) {
    return fmin(squared(&means->own) / squared(&means->shortest), 1);
}

/* The rms spread s, from q = |r(d)|^2 / |r(1)|^2 at the first distance d where the correlation r has clearly fallen.
 *   delays have a long tail:     |r(d)|^2 = 1 / (1 + (2 pi s d)^2),  so (2 pi s)^2 = (1 - q) / (q d^2 - 1)
 *   a Doppler spectrum has none: |r(d)|^2 = exp(-(2 pi s d)^2),      so (2 pi s)^2 = -ln q / (d^2 - 1) */
static double spread_of(const fl_spread_estimator *s, const octave_means *octaves, bool tailed) {
    int last = 0;
    while (last + 1 < OCTAVES && octaves[last + 1].own.energy > 0 && fall_of(&octaves[last]) > CLEAR_FALL)
        last++;
    const double fall = fall_of(&octaves[last]);
    const double further = (double)(1U << 2 * last); /* the squared distance */
    const double beyond_first = tailed ? (1 - fall) / fmax(fall * further - 1, 0.1) : -log(fall) / fmax(further - 1, 1);
    /* The shortest distance is no reference if it has itself fallen by more than noise explains. */
    const double noiseless = squared(&octaves->own) / squared(&s->signal.own);
    const double within_first = noiseless < CLEAR_FALL ? 1 / noiseless - 1 : 0;
    return sqrt(fmax(beyond_first, within_first)) / FL_TAU;
}

double fl_delay_spread(const fl_spread_estimator *spreads) {
    return spread_of(spreads, spreads->in_frequency, true);
}

double fl_doppler_spread(const fl_spread_estimator *spreads) {
    return spread_of(spreads, spreads->in_time, false);
}
