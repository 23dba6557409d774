/* Channel estimation with a different carrier offset (CFO) on each antenna pair. It expects no clock offset.
 *
 * Each antenna sounds alone, with the same symbol twice. If y1 and y2 are the two as received, L samples apart:
 *   f = arg sum_k y2 conj(y1) / (2 pi L)    the pair's CFO in cycles a sample (Moose 1994)
 * and, once they have been demodulated again with that CFO undone,
 *   N = mean |y1 - y2|^2 / 2                the noise
 *   H_ls = (y1 + y2) / (2 x)                least squares from the known symbol x, with errors of variance N / 2
 * The Wiener filter then smooths H_ls across subcarriers. */
#include "common/ofdm/training.h"
#include "common/propagation/fading_type.h"
#include "rx/estimation/front_end.h"
#include "rx/estimation/wiener_filter.h"
#include "rx/sync/acquisition.h"
#include "rx/sync/cfo_estimator.h"
#include "rx/sync/phase_fit.h"

enum { ORDER = FL_MAX_SMALL_ARRAY, NOISE_MEMORY_FRAMES = 32 };

typedef struct {
    const fl_scenario *scenario;
    fl_modem modem;
    fl_acquisition acquisition;
    fl_wiener_filter *wiener;
    fl_phase_fitter fitter;
    fl_matrices unchirp, precoders;
    const fl_frame *frame;

    uint64_t frames, locked_frames;
    int late; /* the reference timing */
    fl_cfo_estimator common, carriers[ORDER][ORDER];
    double offset, offsets[ORDER][ORDER]; /* cycles a sample; the pairs' include the common one */
    double noise;
    /* The channel with every pair's own phase as it is at the end of this frame, and at the end of the last. */
    fl_matrices rough, channel, previous;
    fl_matrices twice, data, rotated;
} pairs;

static void *create(fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    const fl_layout l = fl_layout_of(scenario);
    pairs *p = fl_arena_object(arena, sizeof *p, error);
    if (!p)
        return NULL;
    *p = (pairs){
        .scenario = scenario,
        .modem = fl_modem_create(arena, &l, FL_FFT_FORWARD),
        .acquisition = fl_acquisition_create(arena, &l),
        .fitter = fl_phase_fitter_create(arena, &l),
        .unchirp = fl_training_inverse(arena, 1, l.used, 1),
        .rough = fl_matrices_create(arena, l.rx, l.tx, l.used),
        .channel = fl_matrices_create(arena, l.rx, l.tx, l.used),
        .previous = fl_matrices_create(arena, l.rx, l.tx, l.used),
        .rotated = fl_matrices_create(arena, l.rx, l.tx, l.used),
        .twice = fl_matrices_create(arena, 1, 2, l.used),
        .data = fl_matrices_create(arena, l.rx, l.data_symbols, l.used),
    };
    p->wiener = fl_wiener_filter_create(arena, &l, error);
    return p->wiener ? p : NULL;
}

static double middle_of(const pairs *p, int symbol) {
    return fl_body_start(&p->modem.layout, symbol) + p->late + (p->modem.layout.fft - 1) / 2.0;
}

/* With a carrier of this offset whose phase is 0 at sample `origin`. */
static fl_placement place_symbol(const pairs *p, int symbol, double offset, double origin) {
    const fl_layout *l = &p->modem.layout;
    const int reference = fl_body_start(l, symbol) + p->late;
    const int start = FL_CLAMP(reference + fl_wiener_filter_window(p->wiener, false), 0, p->frame->count - l->fft);
    return (fl_placement){{start, offset * (start + (l->fft - 1) / 2.0 - origin), offset}, (float)(reference - start)};
}

static void demodulate(const pairs *p, int antenna, fl_placement place, fl_matrices out) {
    fl_demodulate(&p->modem, &p->frame->samples[antenna * p->frame->count], p->frame->count, place.window, out);
    fl_dsp()->rotate_lanes(out, p->fitter.frequencies, 0, place.lag);
}

static void demodulate_twice(const pairs *p, int r, int t, double offset) {
    for (int i = 0; i < 2; i++)
        demodulate(p, r, place_symbol(p, p->modem.layout.first_sounding + 2 * t + i, offset, p->frame->count),
                   fl_columns(p->twice, i, 1));
}

/* Returns the noise. */
static double read_pair(pairs *p, int r, int t) {
    const fl_matrices first = fl_columns(p->twice, 0, 1), second = fl_columns(p->twice, 1, 1);
    demodulate_twice(p, r, t, p->offset);
    const fl_phase_fit fit = fl_fit_phase(&p->fitter, second, first);
    fl_cfo_estimator *carrier = &p->carriers[r][t];
    fl_cfo_estimator_add(carrier, FL_ACROSS_PREAMBLE, fit.product, 2 * fit.energy, p->noise, p->offset);
    p->offsets[r][t] = p->offset + remainder(carrier->offset - p->offset, 1 / carrier->length[0]);
    demodulate_twice(p, r, t, p->offsets[r][t]);
    const double noise = fl_dsp()->distance(first, second) / (2 * first.count);
    fl_dsp()->blend(0.5F, first, 0.5F, second, first);
    fl_dsp()->multiply(first, p->unchirp, fl_entry(p->rough, r, t));
    return noise;
}

static void read_training(pairs *p) {
    const fl_layout *l = &p->modem.layout;
    const fl_repeats halves =
        fl_compare_repeats(l, p->frame, place_symbol(p, l->preamble, 0, 0).window.start, l->fft / 2, l->fft / 2);
    fl_cfo_estimator_add(&p->common, FL_ACROSS_PREAMBLE, halves.product, halves.energy, p->noise, 0);
    p->offset = p->common.offset;
    double noise = 1e-12;
    for (int r = 0; r < l->rx; r++)
        for (int t = 0; t < l->tx; t++)
            noise += read_pair(p, r, t) / (l->rx * l->tx);
    p->noise += (noise - p->noise) / fmin((double)p->locked_frames + 1, NOISE_MEMORY_FRAMES);
    fl_wiener_filter_learn(p->wiener, p->rough, p->noise / 2, 0);
    fl_wiener_filter_apply(p->wiener, p->rough, p->channel);
}

static void check_lock(pairs *p) {
    const fl_layout *l = &p->modem.layout;
    if (!fl_acquisition_is_due(p->frames))
        return;
    const int late = fl_acquisition_search(&p->acquisition, p->frame);
    if (p->frames > 0 && fl_acquisition_agrees(l, late, p->late + fl_wiener_filter_window(p->wiener, false)))
        return;
    p->late = late;
    p->locked_frames = 0;
    p->common = (fl_cfo_estimator){.length = {l->fft / 2.0}};
    for (int pair = 0; pair < ORDER * ORDER; pair++)
        p->carriers[pair / ORDER][pair % ORDER] = (fl_cfo_estimator){.length = {l->symbol_samples}};
    fl_wiener_filter_reset(p->wiener);
    read_training(p); /* a first look, to place the window */
}

static fl_placement place(void *source, int symbol) {
    const pairs *p = source;
    return place_symbol(p, p->modem.layout.first_data + symbol, p->offset, 0);
}

static void response(void *source, int symbol, fl_matrices out) {
    const pairs *p = source;
    const fl_layout *l = &p->modem.layout;
    const double time = place(source, symbol).window.start + (l->fft - 1) / 2.0;
    for (int r = 0; r < l->rx; r++)
        for (int t = 0; t < l->tx; t++) {
            const fl_matrices entry = fl_entry(out, r, t), next = fl_entry(p->channel, r, t);
            const double own = p->offsets[r][t],
                         sounded = middle_of(p, l->first_sounding + 2 * t) + l->symbol_samples / 2.0;
            const float share =
                fl_fading_of(p->scenario)->continuous ? (float)((time - sounded) / l->frame_samples + 1) : 0;
            const float kept = (float)fl_offset_gain(own - p->offset, l->fft);
            fl_dsp()->blend(1, next, 0, next, entry);
            fl_dsp()->rotate_lanes(entry, p->fitter.frequencies, (float)remainder(-own * p->frame->count, 1), 0);
            fl_dsp()->blend(kept * (1 - share), fl_entry(p->previous, r, t), kept * share, entry, entry);
            fl_dsp()->rotate_lanes(entry, p->fitter.frequencies, (float)remainder((own - p->offset) * time, 1), 0);
        }
}

static void effective(void *source, int symbol, fl_matrices out) {
    const pairs *p = source;
    response(source, symbol, p->rotated);
    fl_dsp()->multiply(p->rotated, p->precoders, out);
}

static bool observe(void *self, const fl_frame *frame, const fl_told_precoders *told, fl_observation *out,
                    fl_error *error) {
    (void)error;
    pairs *p = self;
    const fl_layout *l = &p->modem.layout;
    const fl_matrices spare = p->previous;
    p->previous = p->channel;
    p->channel = spare;
    p->frame = frame;
    p->precoders = told->precoders;
    check_lock(p);
    read_training(p);
    p->frames++;
    p->locked_frames++;
    for (int symbol = 0; symbol < l->data_symbols; symbol++)
        demodulate(p, 0, place(p, symbol), fl_columns(p->data, symbol, 1));
    *out = (fl_observation){.frame = frame,
                            .data = p->data,
                            .sounding = p->channel,
                            .noise = (float)p->noise,
                            .error = (float)fl_wiener_filter_error(p->wiener),
                            .varies = true,
                            .offset = p->offset,
                            .response = response,
                            .effective = effective,
                            .place = place,
                            .source = self};
    for (int r = 0; r < l->rx; r++)
        for (int t = 0; t < l->tx; t++)
            out->pair_offsets[r][t] = p->offsets[r][t] - p->offset;
    return true;
}

static void forget(void *self) {
    ((pairs *)self)->frames = 0;
}

const fl_front_end fl_front_end_pairs = {create, observe, forget};
