#include "rx/estimation/time_filter.h"

enum { KEPT = FL_SOUNDINGS_KEPT, MEMORY_FRAMES = 64, SEARCH_PERIOD = 8 };

/* As shares of the channel's power: the least error that the filter is designed for, and one too small to wait for. */
#define LEAST_ERROR 1e-6
#define HARMLESS_ERROR 1e-3

/* In cycles a frame: the most that the filter follows well. A higher estimate from a few soundings may yet come down.
 */
#define HIGHEST_DOPPLER 0.43

/* The filter is designed anew when the soundings' error has changed by this factor. */
#define REDESIGN 1.2

fl_time_filter *fl_time_filter_create(fl_arena *arena, const fl_synchroniser *sync, fl_error *error) {
    const fl_layout *l = &sync->layout;
    fl_time_filter *f = fl_arena_object(arena, sizeof *f, error);
    if (!f)
        return NULL;
    f->sync = sync;
    f->doppler = fl_doppler_estimator_create(arena, error);
    for (int i = 0; i < KEPT; i++)
        f->soundings[i] = fl_matrices_create(arena, l->rx, l->comb * l->sounding_symbols, l->used);
    return fl_arena_ok(arena, error) ? f : NULL;
}

void fl_time_filter_reset(fl_time_filter *filter) {
    filter->frames = 0;
    filter->products.count = 0;
    filter->spectrum = (fl_doppler_spectrum){0};
    filter->design.model = (fl_time_model){0};
    fl_clear(filter->soundings[0]);
}

void fl_time_filter_next_frame(fl_time_filter *filter) {
    fl_time_filter *f = filter;
    const fl_matrices spare = f->soundings[KEPT - 1];
    memmove(f->soundings + 1, f->soundings, (KEPT - 1) * sizeof *f->soundings);
    f->soundings[0] = spare;
    for (int i = KEPT - 1; i > 0; i--)
        memcpy(&f->products.products[i][1], f->products.products[i - 1], (KEPT - 1) * sizeof(fl_cd));
    f->products.count = FL_MIN(f->products.count + 1, KEPT);
    f->frames++;
}

/* Corrects the ports of a sounding for their times `within` it, and the whole of it for the time `between` it and
 * sounding 1, where the synchroniser's phase and clock are pinned. */
static void correct(const fl_time_filter *f, int sounding, fl_correction within, fl_correction between) {
    const fl_layout *l = &f->sync->layout;
    const fl_matrices ports = f->soundings[sounding];
    fl_synchroniser_correct(f->sync, between, (1.0 - sounding) * l->frame_samples, ports);
    for (int port = 0; port < ports.columns; port++) {
        const double place = fl_middle_of(l, l->first_sounding + port % l->sounding_symbols, 1);
        fl_synchroniser_correct(f->sync, within, place - fl_sounding_place(l), fl_columns(ports, port, 1));
    }
}

static double sum_of(const float *lanes, int count) {
    enum { SUMS = 8 }; /* side by side, for the compiler to vectorise */
    double sums[SUMS] = {0}, total = 0;
    int k = 0;
    for (; k + SUMS <= count; k += SUMS)
        for (int i = 0; i < SUMS; i++)
            sums[i] += (double)lanes[k + i];
    for (; k < count; k++)
        total += (double)lanes[k];
    for (int i = 0; i < SUMS; i++)
        total += sums[i];
    return total;
}

/* Of sounding i with itself and the earlier ones up to `count`. */
static void measure_products(fl_time_filter *f, int i, int count) {
    const fl_matrices x = f->soundings[i];
    const fl_split lanes = f->sync->fitter.products;
    for (int j = i; j < count; j++) {
        fl_dsp()->correlate(x, f->soundings[j], lanes);
        const fl_cd sum = CMPLX(sum_of(lanes.re, x.count), sum_of(lanes.im, x.count));
        f->products.products[i][j] = sum / (x.rows * x.columns * x.count);
    }
}

/* A change of the CFO moves the whole spectrum. Everything that has been learnt is moved with it. */
static void shift_spectrum(fl_time_filter *f, double offset) {
    const int frame = f->sync->layout.frame_samples;
    for (int lag = 1; lag < KEPT; lag++) {
        const fl_cd rotation = fl_phasor(-offset * frame * lag);
        fl_synchroniser_correct(f->sync, (fl_correction){offset, 0}, (1.0 - lag) * frame, f->soundings[lag]);
        for (int i = 0; i + lag < KEPT; i++) {
            f->products.products[i][i + lag] *= rotation;
            f->mean_products.products[i][i + lag] *= rotation;
        }
    }
    if (f->spectrum.centre != 0)
        f->spectrum.centre -= offset * frame;
}

/* The clock's estimate moves by much in the first frames, as does the CFO's within one sounding. Later they move so
 * little that the earlier soundings need not follow. */
static void follow_synchroniser(fl_time_filter *f, const fl_commitment *c, fl_channel_motion motion) {
    const int count = f->products.count, compared = motion == FL_CHANNEL_MOVING ? count : 1;
    fl_correction latest = c->training;
    latest.offset += c->jump / f->sync->layout.frame_samples;
    correct(f, 0, c->training, latest);
    if (motion == FL_CHANNEL_MOVING && !c->aligned)
        shift_spectrum(f, c->earlier.offset);
    if (f->frames <= KEPT)
        for (int i = 1; i < count; i++)
            correct(f, i, c->earlier, (fl_correction){0, c->earlier.clock});
    const int changed = f->frames <= KEPT ? compared : 1;
    for (int i = 0; i < changed; i++)
        measure_products(f, i, compared);
}

static void learn_spectrum(fl_time_filter *f, double error) {
    const fl_matrices x = f->soundings[0];
    const double frames = FL_CLAMP((double)f->frames - KEPT + 1, 1, MEMORY_FRAMES);
    f->mean_products.count = f->products.count;
    for (int i = 0; i < f->products.count; i++)
        for (int j = i; j < f->products.count; j++)
            f->mean_products.products[i][j] += (f->products.products[i][j] - f->mean_products.products[i][j]) / frames;
    if (f->frames <= KEPT || f->frames % SEARCH_PERIOD == 0)
        f->spectrum = fl_doppler_estimate(f->doppler, &f->mean_products, x.rows * x.columns * (1 + frames / KEPT),
                                          f->power, error, f->sync->carrier.deviation * f->sync->layout.frame_samples);
}

void fl_time_filter_learn(fl_time_filter *filter, const fl_commitment *commitment, fl_channel_motion motion,
                          double error) {
    fl_time_filter *f = filter;
    const fl_time_model was = f->design.model;
    follow_synchroniser(f, commitment, motion);
    f->power += (fmax(creal(f->products.products[0][0]), 1e-30) - f->power) / fmin((double)f->frames, MEMORY_FRAMES);
    const double share = fmax(error / f->power, LEAST_ERROR);
    if (motion == FL_CHANNEL_MOVING)
        learn_spectrum(f, share);
    const fl_time_model model = {motion, f->spectrum, share, motion == FL_CHANNEL_REDRAWN ? 2 : f->products.count};
    if (model.motion != was.motion || model.soundings != was.soundings ||
        model.spectrum.doppler != was.spectrum.doppler || model.spectrum.blur != was.spectrum.blur ||
        !(model.error < REDESIGN * was.error && was.error < REDESIGN * model.error))
        fl_time_design_for(&f->sync->layout, model, &f->design);
}

/* Takes the phase of the spectrum's centre c out while it filters. For a port that is sounded at time t, in frames:
 *   out = exp(-j 2 pi c t) sum_i w[i] exp(j 2 pi c i) sounding_i */
void fl_time_filter_apply(const fl_time_filter *filter, int knot, fl_matrices out) {
    const fl_layout *l = &filter->sync->layout;
    const fl_cd step = fl_phasor(filter->spectrum.centre);
    for (int port = 0; port < out.columns; port++) {
        const int symbol = port % l->sounding_symbols;
        const float *real = filter->design.weights[symbol][knot];
        fl_cd rotation = fl_phasor(-fl_time_filter_phase(filter, fl_middle_of(l, l->first_sounding + symbol, 1)));
        fl_cf weights[KEPT];
        fl_matrices terms[KEPT];
        int count = 0;
        for (int i = 0; i < filter->design.model.soundings; i++, rotation *= step)
            if (real[i] != 0) {
                weights[count] = (fl_cf)((double)real[i] * rotation);
                terms[count++] = fl_columns(filter->soundings[i], port, 1);
            }
        fl_dsp()->combine(weights, terms, count, fl_columns(out, port, 1));
    }
}

bool fl_time_filter_settling(const fl_time_filter *filter, double noise, double pilot_noise) {
    fl_time_model model = filter->design.model;
    if (model.motion != FL_CHANNEL_MOVING || model.soundings == KEPT)
        return false;
    fl_time_design settled;
    double gains[FL_MOST_KNOTS];
    /* So few soundings of a wide spectrum cannot tell whether it is blurred too. */
    if (model.soundings <= KEPT / 2 && model.spectrum.doppler > HIGHEST_DOPPLER / 2)
        model.spectrum.blur = 0;
    model.soundings = KEPT;
    model.spectrum.doppler = fmin(model.spectrum.doppler, HIGHEST_DOPPLER);
    fl_time_design_for(&filter->sync->layout, model, &settled);
    const double now = fl_time_design_gains(&filter->design, pilot_noise / filter->power, 0, gains),
                 later = fl_time_design_gains(&settled, pilot_noise / filter->power, 0, gains);
    return now > HARMLESS_ERROR && now + noise / filter->power > 2 * (later + noise / filter->power);
}
