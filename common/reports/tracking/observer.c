#include "common/reports/tracking/observer.h"

#include <string.h>

#include "common/reports/tracking/autoregression.h"

enum { KEPT_RESPONSES = 96, KEPT_SAMPLES = 256, LEAST_SAMPLES_A_PERIOD = 4, LEAST_ORDER = 6 };

/* The samples over which the moments are averaged. */
#define MEMORY 512

/* The model's lag, and the most that samples may be apart, in cycles of the whole channel's rms Doppler spread. */
#define LAG_CYCLES 0.07
#define SPACING_CYCLES 0.035

/* How much the other beams' past counts in a beam's model. */
#define POOLED_WEIGHT 0.01

typedef struct {
    fl_beam_place place;
    int64_t first, next; /* the responses that it has seen */
    fl_cf *samples;
    double weight, sums[3]; /* of the spectrum times 1, f and f^2 */
    fl_ar_covariance covariance;
    int64_t due; /* the response at which that is measured again */
} observed_beam;

struct fl_beam_observer {
    const fl_beam_basis *basis;
    int size, branches;   /* of a response */
    int64_t first, added; /* the responses since the spacing last changed */
    fl_cf *responses;
    double latest, spacing; /* of those */
    int count;
    observed_beam *beams;
};

fl_beam_observer *fl_beam_observer_create(fl_arena *arena, const fl_beam_basis *basis, fl_error *error) {
    fl_beam_observer *o = fl_arena_object(arena, sizeof *o, error);
    if (!o)
        return NULL;
    *o = (fl_beam_observer){.basis = basis, .branches = basis->shape.branches, .spacing = 1};
    o->size = basis->size * o->branches;
    o->responses = FL_NEW(arena, fl_cf, KEPT_RESPONSES * o->size);
    o->beams = FL_NEW(arena, observed_beam, basis->most);
    if (!fl_arena_ok(arena, error))
        return NULL;
    for (int k = 0; k < basis->most; k++)
        o->beams[k].samples = FL_NEW(arena, fl_cf, KEPT_SAMPLES * o->branches);
    return fl_arena_ok(arena, error) ? o : NULL;
}

void fl_beam_observer_forget(fl_beam_observer *observer) {
    observer->first = observer->added = 0;
    observer->count = 0;
    observer->spacing = 1;
}

static fl_cf *response_at(const fl_beam_observer *o, int64_t number) {
    return &o->responses[number % KEPT_RESPONSES * o->size];
}

static fl_cf *sample_at(const fl_beam_observer *o, const observed_beam *beam, int64_t number) {
    return &beam->samples[number % KEPT_SAMPLES * o->branches];
}

fl_doppler_moments fl_beam_observer_moments(const fl_beam_observer *observer, int beam) {
    const observed_beam *b = &observer->beams[beam];
    if (!(b->weight > 0))
        return (fl_doppler_moments){0};
    const double shift = b->sums[1] / b->sums[0];
    return (fl_doppler_moments){b->sums[0] / b->weight, shift, sqrt(fmax(b->sums[2] / b->sums[0] - shift * shift, 0))};
}

/* The rms Doppler spread of all beams together, the weak ones counting like the strong. */
static double whole_spread(const fl_beam_observer *o) {
    double mean = 0, square = 0;
    for (int k = 0; k < o->count; k++) {
        const fl_doppler_moments m = fl_beam_observer_moments(o, k);
        mean += m.shift / o->count;
        square += (m.shift * m.shift + m.spread * m.spread) / o->count;
    }
    return sqrt(fmax(square - mean * mean, 1e-18));
}

/* The model's lag, in samples. */
static int wanted_lag(const fl_beam_observer *o) {
    const int longest = KEPT_RESPONSES / (FL_AR_ORDER + 2);
    return (int)FL_CLAMP(round(LAG_CYCLES / (whole_spread(o) * o->spacing)), 1, longest);
}

typedef struct {
    double lag, power;
    fl_cd correlation; /* over the power */
} pulse_pair;

static pulse_pair pair_of(const fl_beam_observer *o, const observed_beam *beam, int64_t back) {
    const fl_cf *later = sample_at(o, beam, beam->next), *earlier = sample_at(o, beam, beam->next - back);
    pulse_pair pair = {.lag = (double)back * o->spacing, .power = 1e-30};
    for (int b = 0; b < o->branches; b++) {
        pair.power += (fl_power(later[b]) + fl_power(earlier[b])) / (2 * o->branches);
        pair.correlation += (fl_cd)later[b] * conj(earlier[b]) / o->branches;
    }
    pair.correlation /= pair.power;
    return pair;
}

/* The pulse-pair estimator (Miller and Rochwarger 1972). From the correlation c at a lag t, for a Gaussian spectrum:
 *   v = arg(c) / (2 pi t),  s^2 = -ln |c| / (2 pi^2 t^2)
 * Noise counts the least at a long lag, which is used while |c| > 1/2. The short lag says how many cycles it spans. */
static void add_moments(const fl_beam_observer *o, observed_beam *beam, int long_lag) {
    const pulse_pair near = pair_of(o, beam, 1), far = pair_of(o, beam, FL_MIN(beam->next - beam->first, long_lag));
    const pulse_pair used = fl_power(far.correlation) > 0.25 ? far : near;
    const double rough = carg(near.correlation) / (FL_TAU * near.lag);
    const double shift = rough + remainder(carg(used.correlation) / FL_TAU - rough * used.lag, 1) / used.lag;
    const double variance = -log(FL_CLAMP(fl_power(used.correlation), 0.0025, 1)) / pow(FL_TAU * used.lag, 2);
    const double weight = far.lag * far.lag, values[3] = {1, shift, shift * shift + variance};
    beam->weight += weight - beam->weight / MEMORY;
    for (int i = 0; i < 3; i++)
        beam->sums[i] += weight * used.power * values[i] - beam->sums[i] / MEMORY;
}

void fl_beam_observer_update(fl_beam_observer *observer) {
    fl_beam_observer *o = observer;
    const int64_t oldest = FL_MAX(o->added - KEPT_RESPONSES, o->first);
    const int long_lag = 2 * wanted_lag(o);
    int same = 0;
    while (same < FL_MIN(o->count, o->basis->count) &&
           memcmp(&o->beams[same].place, &o->basis->places[same], sizeof(fl_beam_place)) == 0)
        same++;
    o->count = o->basis->count;
    for (int k = 0; k < o->count; k++) {
        observed_beam *beam = &o->beams[k];
        if (k >= same)
            *beam = (observed_beam){
                .place = o->basis->places[k], .first = oldest, .next = oldest, .samples = beam->samples};
        for (; beam->next < o->added; beam->next++) {
            fl_beam_basis_project(o->basis, k, 1, response_at(o, beam->next), o->branches,
                                  sample_at(o, beam, beam->next));
            if (beam->next > beam->first)
                add_moments(o, beam, long_lag);
        }
    }
}

/* Keeps every second of the latest `count` entries of a ring, and closes the gaps. The newest, which is number
 * `newest`, stays where it is. */
static void thin_out(fl_cf *ring, int capacity, int size, int64_t newest, int64_t count) {
    for (int64_t back = 1; 2 * back < count; back++)
        memcpy(&ring[(newest - back) % capacity * size], &ring[(newest - 2 * back) % capacity * size],
               (size_t)size * sizeof *ring);
}

static int64_t kept_responses(const fl_beam_observer *o) {
    return FL_MIN(o->added - o->first, KEPT_RESPONSES);
}

static int64_t kept_samples(const observed_beam *beam) {
    return FL_MIN(beam->next - beam->first, KEPT_SAMPLES);
}

static void double_spacing(fl_beam_observer *o) {
    thin_out(o->responses, KEPT_RESPONSES, o->size, o->added - 1, kept_responses(o));
    o->first = o->added - (kept_responses(o) + 1) / 2;
    for (observed_beam *beam = o->beams; beam < o->beams + o->count; beam++) {
        thin_out(beam->samples, KEPT_SAMPLES, o->branches, o->added - 1, kept_samples(beam));
        beam->first = o->added - (kept_samples(beam) + 1) / 2;
        beam->due = 0;
    }
    o->spacing *= 2;
}

/* Only the newest response stays, and the moments. */
static void restart(fl_beam_observer *o, double spacing) {
    o->first = o->added - 1;
    for (int k = 0; k < o->count; k++)
        o->beams[k].first = o->beams[k].due = o->first;
    o->spacing = spacing;
}

int fl_beam_observer_add(fl_beam_observer *observer, const fl_cf *response, double now, double period) {
    fl_beam_observer *o = observer;
    if (o->added && now < o->latest + o->spacing - 0.5)
        return (int)FL_MIN(o->added, KEPT_RESPONSES);
    memcpy(response_at(o, o->added++), response, (size_t)o->size * sizeof *response);
    o->latest = now;
    fl_beam_observer_update(o);
    const double most = fmin(SPACING_CYCLES / whole_spread(o), period / LEAST_SAMPLES_A_PERIOD);
    if (kept_responses(o) >= KEPT_RESPONSES / 2 && 2 * o->spacing <= most)
        double_spacing(o);
    else if (o->spacing > 1 && o->spacing > 2 * most)
        restart(o, fmax(floor(most), 1));
    return (int)FL_MIN(o->added, KEPT_RESPONSES);
}

static fl_sample_history history_of(const fl_beam_observer *o, const observed_beam *beam) {
    return (fl_sample_history){beam->samples, KEPT_SAMPLES, (int)((o->added - 1) % KEPT_SAMPLES),
                               (int)kept_samples(beam), o->branches};
}

/* Every beam has at least as many samples as there are responses. A short history takes a lower order and lag. */
double fl_beam_observer_predict(fl_beam_observer *observer, double time, fl_cf *coefficients) {
    fl_beam_observer *o = observer;
    const int span = (int)(0.7 * (double)(kept_responses(o) - 1));
    const int lag = FL_CLAMP(span / LEAST_ORDER, 1, wanted_lag(o)), order = FL_MIN(span / lag, FL_AR_ORDER);
    fl_ar_covariance pooled = {0};
    double power = 0, error = 0;
    for (observed_beam *beam = o->beams; beam < o->beams + o->count; beam++) {
        const fl_sample_history history = history_of(o, beam);
        if (o->added >= beam->due || beam->covariance.order != order || beam->covariance.lag != lag) {
            fl_ar_measure(&history, order, lag, &beam->covariance);
            beam->due = o->added + history.count / 32;
        }
        fl_ar_add(&beam->covariance, POOLED_WEIGHT / o->count, &pooled);
    }
    for (int k = 0; k < o->count; k++) {
        const fl_sample_history history = history_of(o, &o->beams[k]);
        fl_ar_covariance mixed = pooled;
        fl_ar_add(&o->beams[k].covariance, 1, &mixed);
        const fl_doppler_moments moments = fl_beam_observer_moments(o, k);
        power += moments.power;
        error += moments.power * fl_ar_extrapolate(&history, &mixed, moments.shift * o->spacing,
                                                   (time - o->latest) / o->spacing, &coefficients[k * o->branches]);
    }
    return power > 0 ? error / power : 0;
}

int fl_beam_observer_recall(const fl_beam_observer *observer, int most, fl_cf *responses) {
    const int kept = (int)kept_responses(observer), count = FL_MIN(kept, most);
    for (int i = 0; i < count; i++)
        memcpy(&responses[i * observer->size], response_at(observer, observer->added - 1 - i * kept / count),
               (size_t)observer->size * sizeof *responses);
    return count;
}
