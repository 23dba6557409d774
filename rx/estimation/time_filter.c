#include "rx/estimation/time_filter.h"

enum { KEPT = FL_SOUNDINGS_KEPT, POWER_MEMORY_FRAMES = 64 };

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
    filter->design.model = (fl_time_model){0};
    fl_clear(filter->soundings[0]);
    fl_doppler_estimator_forget(filter->doppler);
}

void fl_time_filter_next_frame(fl_time_filter *filter) {
    fl_time_filter *f = filter;
    const fl_matrices spare = f->soundings[KEPT - 1];
    memmove(f->soundings + 1, f->soundings, (KEPT - 1) * sizeof *f->soundings);
    f->soundings[0] = spare;
    for (int i = KEPT - 1; i > 0; i--)
        memcpy(&f->products.products[i][1], f->products.products[i - 1], (KEPT - 1) * sizeof(double));
    f->products.count = FL_MIN(f->products.count + 1, KEPT);
    f->frames++;
}

/* The pin is at the middle of sounding 1. */
static void correct(const fl_time_filter *f, int sounding, fl_correction within, fl_correction between) {
    const fl_layout *l = &f->sync->layout;
    const fl_matrices ports = f->soundings[sounding];
    fl_synchroniser_correct(f->sync, between, (1.0 - sounding) * l->frame_samples, ports);
    for (int port = 0; port < ports.columns; port++) {
        const double place = fl_middle_of(l, l->first_sounding + port % l->sounding_symbols, 1);
        fl_synchroniser_correct(f->sync, within, place - fl_sounding_place(l), fl_columns(ports, port, 1));
    }
}

/* Of one sounding with itself and all earlier ones, by Re <a, b> = (|a|^2 + |b|^2 - |a - b|^2) / 2. The distances keep
 * their precision when the channel hardly moves. */
static void measure_products(fl_time_filter *f, int i, int count) {
    const fl_matrices x = f->soundings[i];
    const double entries = (double)x.rows * x.columns * x.count;
    double(*products)[KEPT] = f->products.products;
    products[i][i] = fl_energy(&f->sync->fitter, x) / entries;
    for (int j = i + 1; j < count; j++)
        products[i][j] = products[j][i] =
            (products[i][i] + products[j][j] - fl_dsp()->distance(x, f->soundings[j]) / entries) / 2;
}

/* The estimates of CFO and clock move by much in the first frames. Later they move so little that the earlier soundings
 * are left as they are. */
static void follow_synchroniser(fl_time_filter *f, const fl_commitment *c, fl_channel_motion motion) {
    const int count = f->products.count, compared = motion == FL_CHANNEL_MOVING ? count : 1;
    fl_correction latest = c->training;
    latest.offset += c->jump / f->sync->layout.frame_samples;
    correct(f, 0, c->training, latest);
    if (f->frames <= KEPT)
        for (int i = count - 1; i > 0; i--) {
            correct(f, i, c->earlier, (fl_correction){c->aligned ? 0 : c->earlier.offset, c->earlier.clock});
            measure_products(f, i, compared);
        }
    measure_products(f, 0, compared);
}

void fl_time_filter_learn(fl_time_filter *filter, const fl_commitment *commitment, fl_channel_motion motion,
                          double error) {
    fl_time_filter *f = filter;
    const fl_time_model was = f->design.model;
    follow_synchroniser(f, commitment, motion);
    f->power += (fmax(f->products.products[0][0], 1e-30) - f->power) / fmin((double)f->frames, POWER_MEMORY_FRAMES);
    fl_time_model model = {motion, motion == FL_CHANNEL_MOVING ? was.doppler : 0, fmax(error / f->power, LEAST_ERROR),
                           motion == FL_CHANNEL_REDRAWN ? 2 : f->products.count};
    if (motion == FL_CHANNEL_MOVING && (f->frames <= KEPT || f->frames % 2))
        model.doppler = fl_doppler_estimator_add(f->doppler, &f->products, f->power, model.error * f->power);
    if (model.motion != was.motion || model.doppler != was.doppler || model.soundings != was.soundings ||
        !(model.error < REDESIGN * was.error && was.error < REDESIGN * model.error))
        fl_time_design_for(&f->sync->layout, model, &f->design);
}

void fl_time_filter_apply(const fl_time_filter *filter, int knot, fl_matrices out) {
    const fl_kernels *dsp = fl_dsp();
    fl_clear(out);
    for (int port = 0; port < out.columns; port++) {
        const float *weights = filter->design.weights[port % filter->sync->layout.sounding_symbols][knot];
        const fl_matrices sum = fl_columns(out, port, 1);
        for (int i = 0; i < filter->design.model.soundings; i++)
            if (weights[i] != 0)
                dsp->blend(weights[i], fl_columns(filter->soundings[i], port, 1), 1, sum, sum);
    }
}

bool fl_time_filter_settling(const fl_time_filter *filter, double noise, double pilot_noise) {
    fl_time_model model = filter->design.model;
    if (model.motion != FL_CHANNEL_MOVING || model.soundings == KEPT)
        return false;
    fl_time_design settled;
    double gains[FL_MOST_KNOTS];
    model.soundings = KEPT;
    model.doppler = fmin(model.doppler, HIGHEST_DOPPLER);
    fl_time_design_for(&filter->sync->layout, model, &settled);
    const double now = fl_time_design_gains(&filter->design, pilot_noise / filter->power, 0, gains),
                 later = fl_time_design_gains(&settled, pilot_noise / filter->power, 0, gains);
    return now > HARMLESS_ERROR && now + noise / filter->power > 2 * (later + noise / filter->power);
}
