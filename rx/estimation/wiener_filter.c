#include "rx/estimation/wiener_filter.h"

#include <lapacke.h>
#include <string.h>

#include "common/dsp/fft.h"
#include "common/dsp/kernels.h"

enum {
    OUTPUTS = FL_BATCH, /* subcarriers in a tile */
    INPUTS = 96,        /* that a tile is estimated from */
    DC_NULL_INPUTS = 24,
    OVERSAMPLING = 2, /* of the delay profile, so that it can hold fractional delays */
    MEMORY_FRAMES = 32,
    DESIGN_PERIOD = 32,
};

/* Relative to the channel's power: the least noise that a filter is designed for, and what is always expected
 * within the prefix, in case a faded path returns. */
#define LEAST_NOISE 1e-5
#define STANDING_POWER 1e-4

/* Estimates `outputs` consecutive frequencies from `inputs` consecutive used subcarriers. */
typedef struct {
    int first_input, inputs, first_output, outputs;
    bool own_weights;         /* most tiles share their neighbour's */
    fl_split weights[INPUTS]; /* OUTPUTS for each input */
} tile;

struct fl_wiener_filter {
    fl_layout layout;
    int bins, tile_count, window, first_arrival;
    uint64_t frames;
    tile *tiles, dc_null; /* the channel at the DC null is needed to learn the profile without leakage */
    float *taper;
    double taper_energy;
    double *profile; /* mean power at each delay, circular, with noise */
    double *prior;   /* without noise, from half a transform before the window's middle */
    fl_fft to_delay, to_frequency;
    fl_cd *system, *solution;
    fl_cf *values;
    fl_split results[2];
};

/* Where the DC null falls among a tile's inputs; 0 if it does not. */
static int dc_null_position(const fl_layout *l, const tile *t) {
    const int position = -l->lowest - t->first_input;
    return l->dc_null && position > 0 && position < t->inputs ? position : 0;
}

static void place_tile(fl_arena *arena, const fl_layout *l, tile *t, const tile *previous, int inputs) {
    t->inputs = FL_MIN(inputs, l->used);
    t->first_input = FL_CLAMP(t->first_output + (t->outputs - t->inputs) / 2, 0, l->used - t->inputs);
    t->own_weights = !previous || previous->outputs != t->outputs || dc_null_position(l, previous) ||
                     dc_null_position(l, t) ||
                     previous->first_output - previous->first_input != t->first_output - t->first_input;
    if (!t->own_weights) {
        memcpy(t->weights, previous->weights, sizeof t->weights);
        return;
    }
    float *memory = FL_NEW(arena, float, 2 * t->inputs * OUTPUTS);
    if (!memory)
        return;
    for (int i = 0; i < t->inputs; i++)
        t->weights[i] = (fl_split){&memory[2 * i * OUTPUTS], &memory[(2 * i + 1) * OUTPUTS]};
}

fl_wiener_filter *fl_wiener_filter_create(fl_arena *arena, const fl_layout *layout, fl_error *error) {
    fl_wiener_filter *s = fl_arena_object(arena, sizeof *s, error);
    if (!s)
        return NULL;
    const int bins = OVERSAMPLING * layout->fft, span = layout->used + layout->dc_null;
    const int tile_count = (layout->used + OUTPUTS - 1) / OUTPUTS;
    *s = (fl_wiener_filter){
        .layout = *layout,
        .bins = bins,
        .tile_count = tile_count,
        .tiles = FL_NEW(arena, tile, tile_count),
        .dc_null = {.first_output = -layout->lowest},
        .taper = FL_NEW(arena, float, span),
        .profile = FL_NEW(arena, double, bins),
        .prior = FL_NEW(arena, double, bins),
        .to_delay = fl_fft_create(arena, bins, FL_FFT_INVERSE),
        .to_frequency = fl_fft_create(arena, bins, FL_FFT_FORWARD),
        .system = FL_NEW(arena, fl_cd, INPUTS * INPUTS),
        .solution = FL_NEW(arena, fl_cd, INPUTS * OUTPUTS),
        .values = FL_NEW(arena, fl_cf, layout->used),
        .results = {fl_split_create(arena, OUTPUTS), fl_split_create(arena, OUTPUTS)},
    };
    if (!fl_arena_ok(arena, error))
        return NULL;
    for (int i = 0; i < tile_count; i++) {
        s->tiles[i].first_output = i * OUTPUTS;
        s->tiles[i].outputs = FL_MIN(OUTPUTS, layout->used - i * OUTPUTS);
        place_tile(arena, layout, &s->tiles[i], i ? &s->tiles[i - 1] : NULL, INPUTS);
    }
    place_tile(arena, layout, &s->dc_null, NULL, DC_NULL_INPUTS);
    s->dc_null.outputs = 1;
    for (int i = 0; i < span; i++) {
        const double hann = pow(sin(M_PI * (i + 1) / (span + 1)), 2);
        s->taper[i] = (float)hann;
        s->taper_energy += hann * hann;
    }
    return fl_arena_ok(arena, error) ? s : NULL;
}

static int wrap(const fl_wiener_filter *s, int bin) {
    return (bin % s->bins + s->bins) % s->bins;
}

/* r(lag) = E[H[k + lag] conj(H[k])] = sum over delays d of prior(d) exp(-j 2 pi lag d / fft). */
static fl_cd correlation(const fl_wiener_filter *s, int lag) {
    return s->to_frequency.out[lag < 0 ? lag + s->bins : lag];
}

/* The Wiener (linear MMSE) filter across subcarriers (Edfors et al. 1998). The inputs are y_i = H[f_i] + noise of
 * variance N, at frequencies f_i in spacings, and output o estimates H[f_o].
 *   R[i][j] = r(f_i - f_j)    inputs by inputs
 *   c_o[i]  = r(f_i - f_o)
 *   w_o = (R + N I)^-1 c_o,  and the estimate is w_o^H y
 * The weights are stored conjugated. */
static void design_tile(fl_wiener_filter *s, tile *t, double noise) {
    const fl_layout *l = &s->layout;
    for (int i = 0; i < t->inputs; i++) {
        const int frequency = fl_frequency(l, t->first_input + i);
        for (int j = 0; j <= i; j++)
            s->system[j * t->inputs + i] =
                correlation(s, frequency - fl_frequency(l, t->first_input + j)) + (i == j) * noise;
        for (int o = 0; o < t->outputs; o++)
            s->solution[o * t->inputs + i] =
                correlation(s, frequency - (t == &s->dc_null ? 0 : fl_frequency(l, t->first_output + o)));
    }
    /* Only samples that are not finite can make this fail; the old weights then stay. */
    if (LAPACKE_zposv_work(LAPACK_COL_MAJOR, 'L', t->inputs, t->outputs, s->system, t->inputs, s->solution,
                           t->inputs) != 0)
        return;
    for (int i = 0; i < t->inputs; i++)
        for (int o = 0; o < t->outputs; o++) {
            t->weights[i].re[o] = (float)creal(s->solution[o * t->inputs + i]);
            t->weights[i].im[o] = (float)-cimag(s->solution[o * t->inputs + i]);
        }
}

static int first_prior_bin(const fl_wiener_filter *s) {
    return OVERSAMPLING * s->window + OVERSAMPLING * (s->layout.prefix - s->layout.fft) / 2;
}

/* Designs every filter for the prior, plus `standing` power spread over the prefix. */
static void design(fl_wiener_filter *s, double standing, double noise) {
    const int first = first_prior_bin(s), width = OVERSAMPLING * s->layout.prefix + 1;
    for (int i = 0; i < s->bins; i++)
        s->to_frequency.in[wrap(s, first + i)] = (float)s->prior[i];
    for (int i = 0; i < width; i++)
        s->to_frequency.in[wrap(s, OVERSAMPLING * s->window + i)] += (float)(standing / width);
    fl_fft_run(&s->to_frequency);
    noise = fmax(noise, LEAST_NOISE * creal(correlation(s, 0)) + 1e-30);
    for (int i = 0; i < s->tile_count; i++)
        if (s->tiles[i].own_weights)
            design_tile(s, &s->tiles[i], noise);
    if (s->layout.dc_null)
        design_tile(s, &s->dc_null, noise);
}

void fl_wiener_filter_reset(fl_wiener_filter *wiener) {
    wiener->frames = 0;
    wiener->first_arrival = wiener->window = -wiener->layout.prefix / 2;
    memset(wiener->prior, 0, (size_t)wiener->bins * sizeof *wiener->prior);
    design(wiener, 1, 1e-3);
}

static fl_split planes_of(fl_matrices m, int pair) {
    return fl_planes(m, pair % m.rows, pair / m.rows);
}

static void taper_run(const fl_cf *restrict values, const float *restrict taper, int count, fl_cf *restrict out) {
    for (int k = 0; k < count; k++)
        out[k] = values[k] * taper[k];
}

/* Adds the periodogram of s->values, tapered by a Hann window, to the power delay profile (Welch 1967). */
static void add_to_profile(fl_wiener_filter *s, double weight) {
    const fl_layout *l = &s->layout;
    fl_cf *spectrum = s->to_delay.in; /* a shift in frequency leaves the profile as it is */
    const int above = l->dc_null - l->lowest;
    taper_run(s->values, s->taper, -l->lowest, spectrum);
    taper_run(s->values - l->lowest, s->taper + above, l->used + l->lowest, spectrum + above);
    if (l->dc_null) {
        fl_dsp()->mix(s->dc_null.weights, s->values + s->dc_null.first_input, NULL, s->dc_null.inputs, 0, 1,
                      s->results[0]);
        spectrum[-l->lowest] = CMPLXF(s->results[0].re[0], s->results[0].im[0]) * s->taper[-l->lowest];
    }
    fl_fft_run(&s->to_delay);
    for (int i = 0; i < s->bins; i++)
        s->profile[i] += weight * fl_power(s->to_delay.out[i]);
}

/* The prior is what the profile has above `floor`. Returns its sum, the channel's power. */
static double take_prior(fl_wiener_filter *s, double floor) {
    const int first = first_prior_bin(s);
    double power = 0;
    for (int i = 0; i < s->bins; i++) {
        const double bin = s->profile[wrap(s, first + i)];
        s->prior[i] = bin > floor ? bin - floor : 0;
        power += s->prior[i];
    }
    return power;
}

/* The taper blurs a path, so that 2 % of its power lies more than about 1.2 resolution cells before it. A narrow band
 * has cells of several samples, and cannot place the arrival. */
static void find_first_arrival(fl_wiener_filter *s, double power) {
    int bin = 0;
    double sum = s->prior[0];
    while (sum < 0.02 * power && bin + 1 < s->bins)
        sum += s->prior[++bin];
    const double delay = (double)(first_prior_bin(s) + bin) / OVERSAMPLING + 1.2 * s->layout.fft / s->layout.used;
    const bool resolved = power > 0 && 3 * s->layout.used >= 2 * s->layout.fft;
    s->first_arrival = resolved ? (int)floor(delay + 0.2) : s->window;
}

/* Averages the profile over antenna pairs and frames. The filters are designed anew in each of the first four frames,
 * then at powers of two, and then every DESIGN_PERIOD. */
static void learn(fl_wiener_filter *s, fl_matrices rough, double noise) {
    const int pairs = rough.rows * rough.columns;
    const double frames = fmin((double)++s->frames, MEMORY_FRAMES);
    for (int i = 0; i < s->bins; i++)
        s->profile[i] = frames > 1 ? s->profile[i] * (1 - 1 / frames) : 0;
    for (int pair = 0; pair < pairs; pair++) {
        fl_dsp()->join(planes_of(rough, pair), rough.count, 1, s->values);
        add_to_profile(s, 1 / (frames * pairs * s->bins * s->taper_energy));
    }
    if (s->frames > 4 && (s->frames & (s->frames - 1)) && s->frames % DESIGN_PERIOD)
        return;
    /* Two deviations above the noise's own level. */
    const double floor = noise / s->bins * (1 + 2 / sqrt(frames * pairs));
    if (take_prior(s, floor) > 0)
        s->window = fl_best_window(s->prior, s->bins, (double)first_prior_bin(s) / OVERSAMPLING, 1.0 / OVERSAMPLING,
                                   s->layout.prefix);
    const double power = take_prior(s, floor);
    find_first_arrival(s, power);
    design(s, STANDING_POWER * (power + noise), noise);
}

/* Two antenna pairs at once, so that each weight is loaded half as often. An odd one out is done twice. */
static void smooth_two(fl_wiener_filter *s, fl_matrices rough, int first, fl_matrices out) {
    const int pairs[2] = {first, FL_MIN(first + 1, rough.rows * rough.columns - 1)};
    for (const tile *t = s->tiles; t < s->tiles + s->tile_count; t++) {
        fl_cf values[2 * INPUTS];
        for (int i = 0; i < 2; i++)
            fl_dsp()->join(fl_split_at(planes_of(rough, pairs[i]), t->first_input), t->inputs, 1,
                           &values[i * t->inputs]);
        fl_dsp()->mix_two(t->weights, values, NULL, t->inputs, 0, t->outputs, s->results);
        for (int i = 0; i < 2; i++)
            fl_split_copy(s->results[i], t->outputs, fl_split_at(planes_of(out, pairs[i]), t->first_output));
    }
}

void fl_wiener_filter_run(fl_wiener_filter *wiener, fl_matrices rough, float noise, fl_matrices out) {
    learn(wiener, rough, noise);
    /* With so little noise the filters would add more error than they take away. */
    if ((double)noise < LEAST_NOISE * creal(correlation(wiener, 0))) {
        fl_dsp()->blend(1, rough, 0, rough, out);
        return;
    }
    for (int pair = 0; pair < rough.rows * rough.columns; pair += 2)
        smooth_two(wiener, rough, pair, out);
}

int fl_wiener_filter_window(const fl_wiener_filter *wiener, bool latest) {
    return latest ? FL_MAX(wiener->window, wiener->first_arrival) : wiener->window;
}
