/* Channel estimation: the front end that finds the noise and the channel from the samples, on top of the synchroniser.
 *
 * On each subcarrier, H is the channel (rx by tx), F the precoder (tx by streams), and G = H F the effective channel.
 *   1. The noise N is the power on the subcarriers that the preamble leaves dark.
 *   2. The sounding gives H by least squares, port by port, with errors of variance N.    ports.h
 *   3. A Wiener filter smooths that across subcarriers.                                   wiener_filter.c
 *   4. A Wiener filter in time takes the last soundings to H(t) through the frame.        time_design.c
 *   5. If F is known, G(t) = H(t) F + gain(t) D, where D is what the precoded pilots
 *      show of G beyond H F.                                                              time_design.c
 *      If not, G(t) = H(t) F' + C, with F' and C fitted to those pilots.                  precoder_estimator.c */
#include "common/ofdm/training.h"
#include "common/propagation/fading_type.h"
#include "rx/estimation/front_end.h"
#include "rx/estimation/ports.h"
#include "rx/estimation/time_filter.h"
#include "rx/estimation/wiener_filter.h"

enum { NOISE_MEMORY_FRAMES = 32 };

#define LEAST_NOISE 1e-12

/* As the variance of the pilots, this gives them no weight. */
#define NO_PILOTS 1e30

typedef struct {
    fl_layout layout;
    const fl_scenario *scenario;
    fl_synchroniser *sync;
    fl_wiener_filter *in_frequency;
    fl_time_filter *in_time;
    fl_precoder_estimator *precoder_estimator; /* NULL if the precoders are told, and the sounding is no comb */
    fl_ports pilot_ports, sounding_ports;
    double noise;

    /* The pilots and the knots are kept without the phase that the centre of the Doppler spectrum gives them. */

    /* These have a column for each port of the sounding. A comb may have a few more ports than antennas. */
    fl_matrices ports, sounding;         /* room to work in, and H at the latest sounding */
    fl_matrices channels[FL_MOST_KNOTS]; /* H at each knot */

    fl_matrices pilots;                    /* G times the pilots' cover, by least squares */
    fl_matrices work[2];                   /* like it, rx by streams */
    fl_matrices effectives[FL_MOST_KNOTS]; /* G at each knot */
} estimated;

static void *create(fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    const fl_layout l = fl_layout_of(scenario);
    const int ports = l.comb * l.sounding_symbols;
    estimated *e = fl_arena_object(arena, sizeof *e, error);
    fl_synchroniser *sync = fl_synchroniser_create(arena, scenario, error);
    if (!e || !sync)
        return NULL;
    *e = (estimated){
        .layout = l,
        .scenario = scenario,
        .sync = sync,
        .in_frequency = fl_wiener_filter_create(arena, &l, error),
        .in_time = fl_time_filter_create(arena, sync, error),
        .precoder_estimator =
            fl_estimates_precoders(scenario) || l.comb > 1 ? fl_precoder_estimator_create(arena, &l, error) : NULL,
        .pilot_ports = fl_ports_create(arena, l.streams, l.used, 1),
        .sounding_ports = fl_ports_create(arena, l.sounding_symbols, l.used, fl_sounding_amplitude(&l)),
        .ports = fl_matrices_create(arena, l.rx, ports, l.used),
        .sounding = fl_matrices_create(arena, l.rx, ports, l.used),
        .pilots = fl_matrices_create(arena, l.rx, l.streams, l.used),
        .work = {fl_matrices_create(arena, l.rx, l.streams, l.used),
                 fl_matrices_create(arena, l.rx, l.streams, l.used)},
    };
    for (int knot = 0; knot < FL_MOST_KNOTS; knot++) {
        e->channels[knot] = fl_matrices_create(arena, l.rx, ports, l.used);
        e->effectives[knot] = fl_matrices_create(arena, l.rx, l.streams, l.used);
    }
    return fl_arena_ok(arena, error) ? e : NULL;
}

static fl_matrices antennas_of(const estimated *e, fl_matrices ports) {
    return fl_columns(ports, 0, e->layout.tx);
}

static fl_channel_motion motion_of(const fl_scenario *scenario) {
    const fl_fading_type *fading = fl_fading_of(scenario);
    if (fading->continuous)
        return FL_CHANNEL_MOVING;
    return fading->per_frame ? FL_CHANNEL_REDRAWN : FL_CHANNEL_STILL;
}

static void rotate(const estimated *e, float cycles, fl_matrices m) {
    fl_dsp()->rotate_lanes(m, e->sync->fitter.frequencies, cycles, 0);
}

static void place_windows(const estimated *e) {
    e->sync->window = fl_wiener_filter_window(e->in_frequency, false);
    e->sync->ici_window = fl_wiener_filter_window(e->in_frequency, true);
}

static void read_preamble(estimated *e) {
    const double noise = fmax(fl_synchroniser_read_preamble(e->sync), LEAST_NOISE);
    e->noise += (noise - e->noise) / FL_CLAMP((double)e->in_time->frames, 1, NOISE_MEMORY_FRAMES);
}

/* Returns the least-squares channel of its ports, after learning the delay profile from it. */
static fl_matrices read_sounding(const estimated *e) {
    const fl_layout *l = &e->layout;
    const fl_matrices rough = fl_columns(e->ports, 0, l->sounding_symbols);
    fl_ports_read(&e->sounding_ports, fl_synchroniser_demodulate(e->sync, l->first_sounding, rough.columns), rough);
    fl_wiener_filter_learn(e->in_frequency, rough, e->noise, e->sync->middle);
    place_windows(e);
    return rough;
}

static void lock(estimated *e) {
    fl_time_filter_reset(e->in_time);
    fl_wiener_filter_reset(e->in_frequency);
    fl_clear(e->sounding);
    place_windows(e);
    read_preamble(e); /* a first look, to place the window */
    read_sounding(e);
}

/* Reads the pilots and the sounding, lets the synchroniser learn from them, and brings them up to date with it. */
static void read_training(const estimated *e, fl_matrices precoders) {
    const fl_layout *l = &e->layout;
    const fl_channel_motion motion = motion_of(e->scenario);
    const fl_matrices *soundings = e->in_time->soundings;
    fl_ports_read(&e->pilot_ports, fl_synchroniser_demodulate(e->sync, 0, l->streams), e->pilots);
    if (precoders.data) {
        fl_ports_separate(&e->pilot_ports, e->pilots, e->work[0]);
        fl_dsp()->multiply(antennas_of(e, e->sounding), precoders, e->work[1]);
        fl_synchroniser_compare_pilots(e->sync, e->work[0], e->work[1], e->noise / l->streams);
    }
    fl_wiener_filter_apply(e->in_frequency, read_sounding(e), soundings[0]);
    const double error = fl_wiener_filter_error(e->in_frequency);
    fl_synchroniser_compare_soundings(e->sync, soundings[0], soundings[1], motion, e->noise, error);

    const fl_commitment commitment = fl_synchroniser_commit(e->sync);
    fl_time_filter_learn(e->in_time, &commitment, motion, error);
    for (int symbol = 0; symbol < l->streams; symbol++) {
        const double place = fl_middle_of(l, symbol, 1);
        const fl_matrices pilot = fl_columns(e->pilots, symbol, 1);
        fl_synchroniser_correct(e->sync, commitment.training, fl_since_sounding(l, place), pilot);
        rotate(e, -fl_time_filter_phase(e->in_time, place), pilot);
    }
    fl_ports_separate(&e->sounding_ports, soundings[0], e->sounding);
    for (int knot = 0; knot < e->in_time->design.knots.count; knot++) {
        fl_time_filter_apply(e->in_time, knot, e->ports);
        fl_ports_separate(&e->sounding_ports, e->ports, e->channels[knot]);
    }
}

static bool is_wideband(fl_matrices precoders) {
    for (int plane = 0; plane < 2 * precoders.rows * precoders.columns; plane++) {
        const float *lanes = &precoders.data[plane * precoders.stride];
        for (int k = 1; k < precoders.count; k++)
            if (lanes[k] != lanes[0])
                return false;
    }
    return true;
}

static void channel_at(const estimated *e, double place, fl_cd factor, fl_matrices out) {
    fl_matrices channels[FL_MOST_KNOTS];
    for (int knot = 0; knot < FL_MOST_KNOTS; knot++)
        channels[knot] = antennas_of(e, e->channels[knot]);
    fl_knots_evaluate(&e->in_time->design.knots, channels, place, factor, out);
}

/* Fits precoders to the pilots, and leaves H at their time in e->ports. Returns the variance of the errors in G. */
static double fit_precoders(const estimated *e, fl_band band, bool varies) {
    const fl_matrices channel = antennas_of(e, e->ports);
    channel_at(e, fl_pilots_place(&e->layout), 1, channel);
    fl_ports_separate(&e->pilot_ports, e->pilots, e->work[0]);
    return fl_precoder_estimator_run(e->precoder_estimator, channel, e->work[0], e->noise / e->layout.streams, band,
                                     varies);
}

/* Pilots that went through one precoder for the whole band are as smooth as a sounding, and get the same filter. Beside
 * a comb, which is far noisier, they are worth smoothing within groups. Returns the variance of their errors. */
static double smooth_pilots(const estimated *e, const fl_told_precoders *told) {
    if (e->layout.comb > 1) {
        const double error = fit_precoders(e, told->band, false);
        fl_precoder_estimator_apply(e->precoder_estimator, antennas_of(e, e->ports), e->work[0]);
        fl_dsp()->multiply(e->work[0], e->pilot_ports.cover, e->pilots);
        return error;
    }
    if (!is_wideband(told->precoders))
        return e->noise;
    fl_wiener_filter_apply(e->in_frequency, e->pilots, e->work[0]);
    fl_dsp()->blend(1, e->work[0], 0, e->work[0], e->pilots);
    return fl_wiener_filter_error(e->in_frequency);
}

/* Step 5 with known precoders. */
static void correct_by_pilots(const estimated *e, const fl_told_precoders *told, fl_observation *out) {
    const fl_kernels *dsp = fl_dsp();
    const fl_layout *l = &e->layout;
    const fl_time_design *design = &e->in_time->design;
    const double noise = smooth_pilots(e, told), power = e->in_time->power;
    for (int knot = 0; knot < design->knots.count; knot++)
        dsp->multiply(antennas_of(e, e->channels[knot]), told->precoders, e->effectives[knot]);
    for (int symbol = 0; symbol < l->streams; symbol++) {
        fl_knots_evaluate(&design->knots, e->effectives, fl_middle_of(l, symbol, 1), 1, e->work[0]);
        dsp->multiply(e->work[0], fl_columns(e->pilot_ports.cover, symbol, 1), fl_columns(e->work[1], symbol, 1));
    }
    const double difference = dsp->distance(e->pilots, e->work[1]) / (l->rx * l->streams * l->used);
    double gains[FL_MOST_KNOTS];
    out->error = (float)(power * fl_time_design_gains(design, noise / power, difference / power, gains));
    out->settling = fl_time_filter_settling(e->in_time, e->noise, noise);
    dsp->blend(1, e->pilots, -1, e->work[1], e->work[1]);
    fl_ports_separate(&e->pilot_ports, e->work[1], e->work[0]); /* D */
    for (int knot = 0; knot < design->knots.count; knot++)
        dsp->blend(1, e->effectives[knot], (float)gains[knot], e->work[0], e->effectives[knot]);
}

/* Step 5 without them. The pilots say nothing then of the errors in H, which add to those of the fit. */
static void fit_to_pilots(const estimated *e, fl_band band, fl_observation *out) {
    const fl_time_design *design = &e->in_time->design;
    const double error = fit_precoders(e, band, out->varies);
    double gains[FL_MOST_KNOTS];
    for (int knot = 0; knot < design->knots.count; knot++)
        fl_precoder_estimator_apply(e->precoder_estimator, antennas_of(e, e->channels[knot]), e->effectives[knot]);
    out->error =
        (float)(error + (out->varies ? e->in_time->power * fl_time_design_gains(design, NO_PILOTS, 0, gains) : 0));
    out->settling = fl_time_filter_settling(e->in_time, e->noise + error, NO_PILOTS);
}

static double data_place(const estimated *e, int symbol) {
    return fl_middle_of(&e->layout, e->layout.first_data + symbol, 1);
}

static fl_cd data_rotation(const estimated *e, int symbol) {
    return fl_phasor(fl_time_filter_phase(e->in_time, data_place(e, symbol)));
}

static void effective(void *self, int symbol, fl_matrices out) {
    const estimated *e = self;
    fl_knots_evaluate(&e->in_time->design.knots, e->effectives, data_place(e, symbol), data_rotation(e, symbol), out);
}

static void response(void *self, int symbol, fl_matrices out) {
    const estimated *e = self;
    channel_at(e, data_place(e, symbol), data_rotation(e, symbol), out);
}

static fl_placement place(void *self, int symbol) {
    const estimated *e = self;
    return fl_synchroniser_place(e->sync, e->layout.first_data + symbol);
}

static bool observe(void *self, const fl_frame *frame, const fl_told_precoders *told, fl_observation *out,
                    fl_error *error) {
    (void)error;
    estimated *e = self;
    const fl_layout *l = &e->layout;
    if (fl_synchroniser_start_frame(e->sync, frame))
        lock(e);
    fl_time_filter_next_frame(e->in_time);
    read_preamble(e);
    read_training(e, told->precoders);
    *out = (fl_observation){.frame = frame,
                            .data = fl_synchroniser_demodulate(e->sync, l->first_data, l->data_symbols),
                            .sounding = antennas_of(e, e->sounding),
                            .noise = (float)e->noise,
                            .drift = fl_synchroniser_drift(e->sync),
                            .varies = e->in_time->design.knots.count > 1 || e->in_time->spectrum.centre != 0,
                            .offset = e->sync->offset,
                            .response = response,
                            .effective = effective,
                            .place = place,
                            .source = self};
    if (told->precoders.data)
        correct_by_pilots(e, told, out);
    else
        fit_to_pilots(e, told->band, out);
    /* Losing the lock later on is the link's own failure, and its errors count. */
    out->settling &= e->sync->frames <= FL_SOUNDINGS_KEPT;
    return true;
}

static void forget(void *self) {
    ((estimated *)self)->sync->frames = 0;
}

const fl_front_end fl_front_end_estimated = {create, observe, forget};
