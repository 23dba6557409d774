#include "rx/estimation/delay_profile.h"

#include <stdlib.h>

enum { OVERSAMPLING = 2 }; /* bins in a sample, so that the profile can hold fractional delays */

fl_delay_profile *fl_delay_profile_create(fl_arena *arena, const fl_layout *layout, fl_error *error) {
    const int bins = OVERSAMPLING * layout->fft, span = layout->used + layout->dc_null;
    fl_delay_profile *p = fl_arena_object(arena, sizeof *p, error);
    if (!p)
        return NULL;
    *p = (fl_delay_profile){
        .layout = *layout,
        .bins = bins,
        .count = bins / layout->comb,
        .taper = FL_NEW(arena, float, span),
        .measured = FL_NEW(arena, double, bins),
        .prior = FL_NEW(arena, double, bins),
        .to_delay = fl_fft_create(arena, bins, FL_FFT_INVERSE),
        .to_frequency = fl_fft_create(arena, bins, FL_FFT_FORWARD),
    };
    if (!fl_arena_ok(arena, error))
        return NULL;
    for (int i = 0; i < span; i++) {
        const double hann = pow(sin(M_PI * (i + 1) / (span + 1)), 2);
        p->taper[i] = (float)hann;
        p->taper_energy += hann * hann;
    }
    return p;
}

void fl_delay_profile_reset(fl_delay_profile *profile) {
    profile->first_arrival = profile->window = -profile->layout.prefix / 2;
    profile->first = -profile->count / 2;
    memset(profile->prior, 0, (size_t)profile->bins * sizeof *profile->prior);
    memset(profile->measured, 0, (size_t)profile->bins * sizeof *profile->measured);
}

void fl_delay_profile_fade(fl_delay_profile *profile, double factor) {
    for (int i = 0; i < profile->bins; i++)
        profile->measured[i] *= factor;
}

/* Welch's method (1967), with a Hann window. A shift in frequency leaves the periodogram as it is. One tooth of a comb
 * gives `spacing` aliases of the profile, each at its full power, over `spacing` times the noise. */
void fl_delay_profile_add(fl_delay_profile *profile, const fl_cf *values, int count, int lowest, int spacing,
                          double weight) {
    const fl_delay_profile *p = profile;
    const float *taper = &p->taper[lowest - p->layout.lowest];
    const double scale = weight * spacing * spacing / (p->bins * p->taper_energy);
    for (int i = 0; i < count; i++)
        p->to_delay.in[i * spacing] = values[i] * taper[i * spacing];
    p->to_delay.in[count * spacing] = 0; /* the last tooth may have had one more */
    fl_fft_run(&p->to_delay);
    for (int i = 0; i < p->bins; i++)
        p->measured[i] += scale * fl_power(p->to_delay.out[i]);
}

static int wrap(const fl_delay_profile *p, int bin) {
    return (bin % p->bins + p->bins) % p->bins;
}

static int first_prior_bin(const fl_delay_profile *p) {
    return OVERSAMPLING * p->window + OVERSAMPLING * (p->layout.prefix - p->layout.fft) / 2;
}

/* Cuts the aliases apart where there is least power, and takes the one whose centroid is nearest to `middle`. */
static void choose_alias(fl_delay_profile *p, double floor, double middle) {
    const int reach = p->count / 8;
    double least = HUGE_VAL, power = 1e-30, moment = 0;
    for (int cut = 0; cut < p->count; cut++) {
        double near = 0;
        for (int i = -reach; i <= reach; i++)
            near += (reach + 1 - abs(i)) * p->measured[wrap(p, cut + i)];
        p->first = near < least ? cut : p->first;
        least = fmin(near, least);
    }
    for (int bin = p->first; bin < p->first + p->count; bin++) {
        power += fmax(p->measured[wrap(p, bin)] - floor, 0);
        moment += fmax(p->measured[wrap(p, bin)] - floor, 0) * (bin - p->first);
    }
    const double period = (double)p->bins / p->layout.comb, centroid = p->first + moment / power;
    p->first += (int)lround(period * round((OVERSAMPLING * middle - centroid) / period));
}

/* The prior is what has been measured above `floor`. Returns its sum, the channel's power. */
static double take_prior(fl_delay_profile *p, double floor) {
    const int first = first_prior_bin(p);
    double power = 0;
    for (int i = 0; i < p->bins; i++) {
        const double bin = p->measured[wrap(p, first + i)];
        p->prior[i] = bin > floor && wrap(p, first + i - p->first) < p->count ? bin - floor : 0;
        power += p->prior[i];
    }
    return power;
}

/* The taper blurs a path, so that 2 % of its power lies more than about 1.2 resolution cells before it. A narrow band
 * has cells of several samples, and cannot place the arrival. */
static void find_first_arrival(fl_delay_profile *p, double power) {
    int bin = 0;
    double sum = p->prior[0];
    while (sum < 0.02 * power && bin + 1 < p->bins)
        sum += p->prior[++bin];
    const double delay = (double)(first_prior_bin(p) + bin) / OVERSAMPLING + 1.2 * p->layout.fft / p->layout.used;
    const bool resolved = power > 0 && 3 * p->layout.used >= 2 * p->layout.fft;
    p->first_arrival = resolved ? (int)floor(delay + 0.2) : p->window;
}

double fl_delay_profile_conclude(fl_delay_profile *profile, double noise, double middle) {
    fl_delay_profile *p = profile;
    const double floor = noise * p->layout.comb / p->bins;
    if (p->layout.comb > 1)
        choose_alias(p, floor, middle);
    if (take_prior(p, floor) > 0)
        p->window = fl_best_window(p->prior, p->bins, (double)first_prior_bin(p) / OVERSAMPLING, 1.0 / OVERSAMPLING,
                                   p->layout.prefix);
    const double power = take_prior(p, floor);
    find_first_arrival(p, power);
    return power;
}

void fl_delay_profile_transform(fl_delay_profile *profile, double standing) {
    const fl_delay_profile *p = profile;
    const bool whole_prefix = OVERSAMPLING * p->layout.prefix < p->count || p->layout.comb == 1;
    const int first = whole_prefix ? OVERSAMPLING * p->window : p->first,
              width = whole_prefix ? OVERSAMPLING * p->layout.prefix + 1 : p->count;
    for (int i = 0; i < p->bins; i++)
        p->to_frequency.in[wrap(p, first_prior_bin(p) + i)] = (float)p->prior[i];
    for (int i = 0; i < width; i++)
        p->to_frequency.in[wrap(p, first + i)] += (float)(standing / width);
    fl_fft_run(&p->to_frequency);
}
