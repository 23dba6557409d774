#include "rx/estimation/wiener_filter.h"

#include <lapacke.h>

#include "common/dsp/kernels.h"
#include "rx/estimation/delay_profile.h"

enum {
    OUTPUTS = FL_BATCH, /* subcarriers in a tile */
    INPUTS = 96,        /* that a tile is estimated from; under a comb, those of its tooth in twice as many */
    DC_NULL_INPUTS = 24,
    MOST_TEETH = 8,
    MEMORY_FRAMES = 32,
    DESIGN_PERIOD = 32,
};

/* Relative to the channel's power: the least noise that a filter is designed for, and what is always expected
 * within the prefix, in case a faded path returns. */
#define LEAST_NOISE 1e-5
#define STANDING_POWER 1e-4

/* Estimates `outputs` consecutive used subcarriers from `inputs` consecutive subcarriers of a tooth. */
typedef struct {
    const int *subcarriers; /* of the inputs */
    int first_input, inputs, first_output, outputs;
    bool own_weights;         /* most tiles share their neighbour's */
    fl_split weights[INPUTS]; /* OUTPUTS for each input */
    double error;             /* the variance of the outputs' errors, summed */
} tile;

typedef struct {
    int count, *subcarriers;
    tile *tiles;
} tooth;

struct fl_wiener_filter {
    fl_layout layout;
    fl_delay_profile *profile;
    int tile_count;
    tooth teeth[MOST_TEETH];
    tile dc_null; /* the channel there is needed to learn the profile without leakage */
    uint64_t frames;
    double noise, error;
    fl_cd *system, *solution;
    fl_cf *values;
    fl_split results[2];
};

static int output_frequency(const fl_wiener_filter *s, const tile *t, int output) {
    return t == &s->dc_null ? 0 : fl_frequency(&s->layout, t->first_output + output);
}

/* Whether one tile is the other, moved along the band. */
static bool alike(const fl_wiener_filter *s, const tile *a, const tile *b) {
    const int shift = output_frequency(s, a, 0) - output_frequency(s, b, 0);
    bool same = a->outputs == b->outputs &&
                output_frequency(s, a, a->outputs - 1) - output_frequency(s, b, a->outputs - 1) == shift;
    for (int i = 0; i < a->inputs; i++)
        same &= fl_frequency(&s->layout, a->subcarriers[i]) - fl_frequency(&s->layout, b->subcarriers[i]) == shift;
    return same;
}

/* `previous` may be NULL. */
static void place_tile(const fl_wiener_filter *s, fl_arena *arena, const tooth *on, tile *t, const tile *previous,
                       int inputs) {
    const int middle = (t->first_output + t->outputs / 2) / s->layout.comb;
    t->inputs = FL_MIN(inputs, on->count);
    t->first_input = FL_CLAMP(middle - t->inputs / 2, 0, on->count - t->inputs);
    t->subcarriers = &on->subcarriers[t->first_input];
    t->own_weights = !previous || !alike(s, t, previous);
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

static void create_tooth(fl_wiener_filter *s, fl_arena *arena, int number) {
    const fl_layout *l = &s->layout;
    tooth *on = &s->teeth[number];
    on->subcarriers = FL_NEW(arena, int, l->used / l->comb + 2);
    on->tiles = FL_NEW(arena, tile, s->tile_count);
    if (!on->subcarriers || !on->tiles)
        return;
    for (int k = 0; k < l->used; k++)
        if (fl_tooth(l, k) == number)
            on->subcarriers[on->count++] = k;
    for (int i = 0; i < s->tile_count; i++) {
        on->tiles[i].first_output = i * OUTPUTS;
        on->tiles[i].outputs = FL_MIN(OUTPUTS, l->used - i * OUTPUTS);
        place_tile(s, arena, on, &on->tiles[i], i ? &on->tiles[i - 1] : NULL, FL_MIN(INPUTS, 2 * INPUTS / l->comb));
    }
}

fl_wiener_filter *fl_wiener_filter_create(fl_arena *arena, const fl_layout *layout, fl_error *error) {
    fl_wiener_filter *s = fl_arena_object(arena, sizeof *s, error);
    if (!s)
        return NULL;
    *s = (fl_wiener_filter){
        .layout = *layout,
        .profile = fl_delay_profile_create(arena, layout, error),
        .tile_count = (layout->used + OUTPUTS - 1) / OUTPUTS,
        .dc_null = {.first_output = -layout->lowest, .outputs = 1},
        .system = FL_NEW(arena, fl_cd, INPUTS * INPUTS),
        .solution = FL_NEW(arena, fl_cd, INPUTS * OUTPUTS),
        .values = FL_NEW(arena, fl_cf, layout->used + 1),
        .results = {fl_split_create(arena, OUTPUTS), fl_split_create(arena, OUTPUTS)},
    };
    for (int number = 0; number < layout->comb; number++)
        create_tooth(s, arena, number);
    if (!fl_arena_ok(arena, error))
        return NULL;
    place_tile(s, arena, &s->teeth[0], &s->dc_null, NULL, DC_NULL_INPUTS);
    return fl_arena_ok(arena, error) ? s : NULL;
}

/* The Wiener (linear MMSE) filter across subcarriers (Edfors et al. 1998). The inputs are y_i = H[f_i] + noise of
 * variance N, at frequencies f_i in spacings, and output o estimates H[f_o]. With r the correlation in frequency:
 *   R[i][j] = r(f_i - f_j)    inputs by inputs
 *   c_o[i]  = r(f_i - f_o)
 *   w_o = (R + N I)^-1 c_o,  and the estimate is w_o^H y, with errors of variance r(0) - w_o^H c_o
 * The weights are stored conjugated. */
static void design_tile(fl_wiener_filter *s, tile *t, double noise) {
    const fl_layout *l = &s->layout;
    const int n = t->inputs;
    for (int i = 0; i < n; i++) {
        const int frequency = fl_frequency(l, t->subcarriers[i]);
        for (int j = 0; j <= i; j++)
            s->system[j * n + i] =
                fl_frequency_correlation(s->profile, frequency - fl_frequency(l, t->subcarriers[j])) + (i == j) * noise;
        for (int o = 0; o < t->outputs; o++)
            s->solution[o * n + i] = fl_frequency_correlation(s->profile, frequency - output_frequency(s, t, o));
    }
    /* Only samples that are not finite can make this fail; the old weights then stay. */
    if (LAPACKE_zposv_work(LAPACK_COL_MAJOR, 'L', n, t->outputs, s->system, n, s->solution, n) != 0)
        return;
    t->error = t->outputs * creal(fl_frequency_correlation(s->profile, 0));
    for (int i = 0; i < n; i++)
        for (int o = 0; o < t->outputs; o++) {
            const fl_cd weight = conj(s->solution[o * n + i]),
                        c = fl_frequency_correlation(s->profile,
                                                     fl_frequency(l, t->subcarriers[i]) - output_frequency(s, t, o));
            t->weights[i].re[o] = (float)creal(weight);
            t->weights[i].im[o] = (float)cimag(weight);
            t->error -= creal(weight) * creal(c) - cimag(weight) * cimag(c);
        }
}

static double least_noise(const fl_wiener_filter *s) {
    return LEAST_NOISE * creal(fl_frequency_correlation(s->profile, 0)) + 1e-30;
}

static void design(fl_wiener_filter *s, double standing, double noise) {
    const fl_layout *l = &s->layout;
    fl_delay_profile_transform(s->profile, standing);
    noise = fmax(noise, least_noise(s));
    s->error = 0;
    for (const tooth *on = s->teeth; on < s->teeth + l->comb; on++)
        for (tile *t = on->tiles; t < on->tiles + s->tile_count; t++) {
            if (t->own_weights)
                design_tile(s, t, noise);
            else
                t->error = t[-1].error;
            s->error += fmax(t->error, 0) / (l->comb * l->used);
        }
    if (l->dc_null)
        design_tile(s, &s->dc_null, noise);
}

void fl_wiener_filter_reset(fl_wiener_filter *wiener) {
    wiener->frames = 0;
    fl_delay_profile_reset(wiener->profile);
    design(wiener, 1, 1e-3);
}

static void gather(const fl_wiener_filter *s, fl_split from, const int *subcarriers, int count, fl_cf *out) {
    if (s->layout.comb == 1) {
        fl_dsp()->join(fl_split_at(from, subcarriers[0]), count, 1, out);
        return;
    }
    for (int i = 0; i < count; i++)
        out[i] = CMPLXF(from.re[subcarriers[i]], from.im[subcarriers[i]]);
}

/* The DC null falls on tooth 0. */
static void add_to_profile(fl_wiener_filter *s, fl_split rough, int number, double weight) {
    const fl_layout *l = &s->layout;
    const tooth *on = &s->teeth[number];
    const bool has_gap = l->dc_null && number == 0;
    gather(s, rough, on->subcarriers, on->count, s->values);
    if (has_gap) {
        const int below = -l->lowest / l->comb;
        fl_dsp()->mix(s->dc_null.weights, s->values + s->dc_null.first_input, NULL, s->dc_null.inputs, 0, 1,
                      s->results[0]);
        memmove(s->values + below + 1, s->values + below, (size_t)(on->count - below) * sizeof *s->values);
        s->values[below] = CMPLXF(s->results[0].re[0], s->results[0].im[0]);
    }
    fl_delay_profile_add(s->profile, s->values, on->count + has_gap, fl_frequency(l, on->subcarriers[0]), l->comb,
                         weight);
}

/* Averages the profile over antenna pairs and frames. The filters are designed anew in each of the first four frames,
 * then at powers of two, and then every DESIGN_PERIOD. */
void fl_wiener_filter_learn(fl_wiener_filter *wiener, fl_matrices rough, double noise, double middle) {
    fl_wiener_filter *s = wiener;
    /* A comb learns without its tooth 0, whose gap it cannot fill until it knows the profile. */
    const int first = s->layout.comb > 1 && s->layout.dc_null, entries = rough.rows * rough.columns;
    const double frames = fmin((double)++s->frames, MEMORY_FRAMES), count = frames * entries * (s->layout.comb - first);
    s->noise = noise;
    fl_delay_profile_fade(s->profile, 1 - 1 / frames);
    for (int number = first; number < s->layout.comb; number++)
        for (int entry = 0; entry < entries; entry++)
            add_to_profile(s, fl_planes(rough, entry, 0), number, 1 / count);
    if (s->frames > 4 && (s->frames & (s->frames - 1)) && s->frames % DESIGN_PERIOD)
        return;
    /* Two deviations above the noise's own level. */
    const double power = fl_delay_profile_conclude(s->profile, noise * (1 + 2 / sqrt(count)), middle);
    design(s, STANDING_POWER * (power + noise), noise);
}

/* With so little noise the filters would add more error than they take away. */
static bool is_bypassed(const fl_wiener_filter *s) {
    return s->layout.comb == 1 && s->noise < least_noise(s);
}

/* Two antenna pairs at once, so that each weight is loaded half as often. An odd one out is done twice. */
static void filter_two(fl_wiener_filter *s, const tooth *on, fl_matrices rough, int first, fl_matrices out) {
    const int entries[2] = {first, FL_MIN(first + 1, rough.rows * rough.columns - 1)};
    for (const tile *t = on->tiles; t < on->tiles + s->tile_count; t++) {
        fl_cf values[2 * INPUTS];
        for (int i = 0; i < 2; i++)
            gather(s, fl_planes(rough, entries[i], 0), t->subcarriers, t->inputs, &values[i * t->inputs]);
        fl_dsp()->mix_two(t->weights, values, NULL, t->inputs, 0, t->outputs, s->results);
        for (int i = 0; i < 2; i++)
            fl_split_copy(s->results[i], t->outputs, fl_split_at(fl_planes(out, entries[i], 0), t->first_output));
    }
}

void fl_wiener_filter_apply(fl_wiener_filter *wiener, fl_matrices rough, fl_matrices out) {
    if (is_bypassed(wiener)) {
        fl_dsp()->blend(1, rough, 0, rough, out);
        return;
    }
    for (int number = 0; number < wiener->layout.comb; number++)
        for (int entry = 0; entry < rough.rows * rough.columns; entry += 2)
            filter_two(wiener, &wiener->teeth[number], rough, entry,
                       fl_columns(out, number * rough.columns, rough.columns));
}

double fl_wiener_filter_error(const fl_wiener_filter *wiener) {
    return is_bypassed(wiener) ? wiener->noise : wiener->error;
}

int fl_wiener_filter_window(const fl_wiener_filter *wiener, bool latest) {
    const fl_delay_profile *profile = wiener->profile;
    return latest ? FL_MAX(profile->window, profile->first_arrival) : profile->window;
}
