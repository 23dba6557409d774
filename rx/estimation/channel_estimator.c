/* Channel estimation: the front end that finds the noise and the channel from the samples, on top of the synchroniser.
 *
 * On each subcarrier, with Y the received symbols (rx by symbols) and F the precoder (tx by streams):
 *   H_ls = Y_sounding S^-1    least squares from the sounding S (tx by tx), with errors of the noise's variance N
 *   H    = Wiener filter of H_ls across subcarriers, in wiener_filter.c
 *   G_ls = Y_pilots P^-1      least squares from the precoded pilots P (streams by streams), with errors of N / streams
 *   G    = H F                the effective channel, which G_ls then corrects
 * Under Doppler fading both follow a straight line in time, to the sounding that closes the frame. */
#include "common/ofdm/training.h"
#include "common/ofdm/waveform.h"
#include "common/propagation/fading_type.h"
#include "rx/estimation/front_end.h"
#include "rx/estimation/wiener_filter.h"

enum { NOISE_MEMORY_FRAMES = 32 };

#define LEAST_NOISE 1e-12

typedef struct {
    fl_layout layout;
    const fl_scenario *scenario;
    bool interpolates;
    fl_synchroniser *sync;
    fl_wiener_filter *wiener;
    fl_matrices pilot_inverse, sounding_inverse; /* P^-1 and S^-1 */

    uint64_t locked_frames;
    double noise;                  /* N */
    fl_matrices rough;             /* H_ls */
    fl_matrices channel, previous; /* H at this frame's sounding, and at the last one's */
    fl_matrices piloted;           /* G_ls */
    fl_matrices start, end;        /* G at the pilots, and at this frame's sounding */
} estimated;

static void *create(fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    const fl_layout l = fl_layout_of(scenario);
    estimated *e = fl_arena_object(arena, sizeof *e, error);
    if (!e)
        return NULL;
    *e = (estimated){
        .layout = l,
        .scenario = scenario,
        .sync = fl_synchroniser_create(arena, scenario, error),
        .pilot_inverse = fl_training_inverse(arena, l.streams, l.used, 1),
        .sounding_inverse = fl_training_inverse(arena, l.tx, l.used, fl_sounding_amplitude(&l)),
        .rough = fl_matrices_create(arena, l.rx, l.tx, l.used),
        .channel = fl_matrices_create(arena, l.rx, l.tx, l.used),
        .previous = fl_matrices_create(arena, l.rx, l.tx, l.used),
        .piloted = fl_matrices_create(arena, l.rx, l.streams, l.used),
        .start = fl_matrices_create(arena, l.rx, l.streams, l.used),
        .end = fl_matrices_create(arena, l.rx, l.streams, l.used),
    };
    e->wiener = fl_wiener_filter_create(arena, &l, error);
    return e->sync && e->wiener ? e : NULL;
}

static void place_windows(const estimated *e) {
    e->sync->window = fl_wiener_filter_window(e->wiener, false);
    e->sync->ici_window = fl_wiener_filter_window(e->wiener, true);
}

static void read_preamble(estimated *e) {
    const double noise = fmax(fl_synchroniser_read_preamble(e->sync), LEAST_NOISE);
    e->noise += (noise - e->noise) / fmin((double)e->locked_frames + 1, NOISE_MEMORY_FRAMES);
}

static void read_pilots(const estimated *e) {
    fl_dsp()->multiply(fl_synchroniser_demodulate(e->sync, 0, e->layout.streams), e->pilot_inverse, e->piloted);
}

static void read_sounding(const estimated *e) {
    const fl_layout *l = &e->layout;
    fl_dsp()->multiply(fl_synchroniser_demodulate(e->sync, l->first_sounding, l->tx), e->sounding_inverse, e->rough);
    fl_wiener_filter_run(e->wiener, e->rough, (float)e->noise, e->channel);
    place_windows(e);
}

static double mean_distance(fl_matrices a, fl_matrices b) {
    return fl_dsp()->distance(a, b) / (a.rows * a.columns * a.count);
}

/* The pilots show how far phase and timing have slipped since the last sounding, whose H F is in e->start. */
static void refine_oscillators(const estimated *e) {
    const fl_layout *l = &e->layout;
    const fl_phase_fit fit = fl_fit_phase(&e->sync->fitter, e->piloted, e->start);
    if (fit.energy == 0)
        return;
    const double noise = e->noise / l->streams;
    fl_synchroniser_refine_carrier(e->sync, FL_ACROSS_GAP, fit.product * fl_phasor(-fit.slope * fit.centre),
                                   2 * fit.energy, noise);
    if (fl_waveform_at(e->scenario->link.waveform)->blocks) /* their taps must stay on whole samples */
        return;
    /* What neither noise nor a common rotation explains is fading. It is alike on many subcarriers, so it is counted
     * as if the band held only four independent values. */
    const double rotation = 2 * (cabs(fit.product) - creal(fit.product)) / (l->rx * l->streams * l->used);
    const double fading = fmax(mean_distance(e->piloted, e->start) - rotation - noise, 0);
    fl_clock_update(&e->sync->clock, &fit, e->sync->carrier.length[FL_ACROSS_GAP], noise + fading * l->used / 4);
}

/* The soundings are smoothed and so the better guide, unless the pilots disagree with them by more than noise. This is
 * the positive-part James-Stein estimator (James and Stein 1961), which shrinks G_ls towards G:
 *   G += max(1 - (N / streams) / mean |G_ls - G|^2, 0) (G_ls - G) */
static void combine_with_pilots(const estimated *e, fl_matrices precoders) {
    const fl_kernels *dsp = fl_dsp();
    const fl_layout *l = &e->layout;
    if (e->interpolates) {
        const float share = (float)(fl_since_sounding(l, fl_pilots_place(l)) / l->frame_samples);
        dsp->multiply(e->channel, precoders, e->end);
        dsp->blend(1 - share, e->start, share, e->end, e->start);
    }
    const float trust = (float)fmax(1 - e->noise / l->streams / mean_distance(e->piloted, e->start), 0);
    dsp->blend(1 - trust, e->start, trust, e->piloted, e->start);
}

static void effective(void *self, int symbol, fl_matrices out) {
    const estimated *e = self;
    const fl_layout *l = &e->layout;
    const double elapsed = fl_middle_of(l, l->first_data + symbol, 1) - fl_pilots_place(l);
    const float share = e->interpolates ? (float)(elapsed / (fl_sounding_place(l) - fl_pilots_place(l))) : 0;
    fl_dsp()->blend(1 - share, e->start, share, e->end, out);
}

static void response(void *self, int symbol, fl_matrices out) {
    const estimated *e = self;
    const fl_layout *l = &e->layout;
    const double elapsed = fl_since_sounding(l, fl_middle_of(l, l->first_data + symbol, 1));
    const float share = e->interpolates ? (float)(elapsed / l->frame_samples) : 0;
    fl_dsp()->blend(1 - share, e->previous, share, e->channel, out);
}

static fl_placement place(void *self, int symbol) {
    const estimated *e = self;
    return fl_synchroniser_place(e->sync, e->layout.first_data + symbol);
}

static void start_frame(estimated *e, const fl_frame *frame) {
    if (e->sync->frames > 0 && e->interpolates) {
        const fl_phase_fit fit = fl_fit_phase(&e->sync->fitter, e->channel, e->previous);
        fl_synchroniser_refine_carrier(e->sync, FL_ACROSS_FRAME, fit.product, 2 * fit.energy, e->noise);
    }
    e->interpolates = fl_fading_of(e->scenario)->continuous;
    const fl_matrices spare = e->previous;
    e->previous = e->channel;
    e->channel = spare;
    if (!fl_synchroniser_start_frame(e->sync, frame))
        return;
    e->locked_frames = 0;
    fl_clear(e->previous);
    fl_wiener_filter_reset(e->wiener);
    place_windows(e);
    read_preamble(e); /* a first look, to place the window */
    read_sounding(e);
}

static bool observe(void *self, const fl_frame *frame, fl_matrices precoders, fl_observation *out, fl_error *error) {
    (void)error;
    estimated *e = self;
    const fl_layout *l = &e->layout;
    start_frame(e, frame);
    read_preamble(e);
    fl_dsp()->multiply(e->previous, precoders, e->start);
    read_pilots(e);
    refine_oscillators(e);
    read_pilots(e);
    const fl_matrices data = fl_synchroniser_demodulate(e->sync, l->first_data, l->data_symbols);
    read_sounding(e);
    combine_with_pilots(e, precoders);
    e->locked_frames++;
    *out = (fl_observation){.frame = frame,
                            .data = data,
                            .sounding = e->channel,
                            .noise = (float)e->noise,
                            .varies = e->interpolates,
                            .offset = e->sync->offset,
                            .response = response,
                            .effective = effective,
                            .place = place,
                            .source = self};
    return true;
}

static void forget(void *self) {
    ((estimated *)self)->sync->frames = 0;
}

const fl_front_end fl_front_end_estimated = {create, observe, forget};
