/* The front end that finds timing, carrier, noise and channel from the samples.
 *
 * Every symbol is referred to one running carrier phase and one running symbol clock, both pinned at the middle of
 * the latest sounding. So the channel seen there stays valid for the next frame, however the estimates and the
 * transform's window move in between. */
#include "common/ofdm/modem.h"
#include "common/ofdm/training.h"
#include "common/ofdm/waveform.h"
#include "rx/estimation/front_end.h"
#include "rx/estimation/wiener_filter.h"
#include "rx/sync/acquisition.h"
#include "rx/sync/cfo_estimator.h"
#include "rx/sync/phase_fit.h"

enum { SEARCH_PERIOD = 16, NOISE_MEMORY_FRAMES = 32 };

/* Deviations of the sampling clock's offset: what is expected at the start, and its drift in a frame. */
#define CLOCK_PRIOR 30e-6
#define CLOCK_DRIFT 0.05e-6
#define LEAST_NOISE 1e-12

typedef struct {
    fl_layout layout;
    const fl_scenario *scenario;
    bool derotates, interpolates;
    fl_modem modem;
    fl_acquisition acquisition;
    fl_wiener_filter *wiener;
    fl_phase_fitter fitter;
    fl_matrices pilot_inverse, sounding_inverse;

    const fl_frame *frame;
    int last_count;
    uint64_t frames, locked_frames;
    fl_cfo_estimator carrier;
    double offset;                /* cycles a sample */
    double clock, clock_variance; /* the share by which our samples outnumber the transmitter's */
    double pin_time, pin_phase;   /* in samples from this frame's first, and in cycles */
    double noise;

    fl_matrices grid; /* rx by all symbols */
    fl_matrices rough, channel, previous;
    fl_matrices piloted;    /* the effective channel by least squares on the pilots */
    fl_matrices start, end; /* the effective channel at the pilots and at the closing sounding */
} estimated;

/* Places in a frame, in the transmitter's samples from its start. */
static double middle_of(const fl_layout *l, int first_symbol, int symbols) {
    return fl_body_start(l, first_symbol) + (symbols - 1) * l->symbol_samples / 2.0 + (l->fft - 1) / 2.0;
}

static double anchor_place(const fl_layout *l) {
    return middle_of(l, 0, l->streams);
}

static double sounding_place(const fl_layout *l) {
    return middle_of(l, l->first_sounding, l->tx);
}

static double since_pin(const fl_layout *l, double place) {
    return place + l->frame_samples - sounding_place(l);
}

/* Where the reference clock expects a place, in our samples. */
static double time_of(const estimated *e, double place) {
    return e->pin_time + since_pin(&e->layout, place) * (1 + e->clock);
}

static void *create(fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    const fl_layout l = fl_layout_of(scenario);
    estimated *e = fl_arena_object(arena, sizeof *e, error);
    if (!e)
        return NULL;
    *e = (estimated){
        .layout = l,
        .derotates = scenario->receiver.cfo_correction != FL_CFO_COMMON_PHASE,
        .scenario = scenario,
        .modem = fl_modem_create(arena, &l, FL_FFT_FORWARD),
        .acquisition = fl_acquisition_create(arena, &l),
        .fitter = fl_phase_fitter_create(arena, &l),
        .pilot_inverse = fl_training_inverse(arena, l.streams, l.used, 1),
        .sounding_inverse = fl_training_inverse(arena, l.tx, l.used, fl_sounding_amplitude(&l)),
        .grid = fl_matrices_create(arena, l.rx, l.symbols, l.used),
        .rough = fl_matrices_create(arena, l.rx, l.tx, l.used),
        .channel = fl_matrices_create(arena, l.rx, l.tx, l.used),
        .previous = fl_matrices_create(arena, l.rx, l.tx, l.used),
        .piloted = fl_matrices_create(arena, l.rx, l.streams, l.used),
        .start = fl_matrices_create(arena, l.rx, l.streams, l.used),
        .end = fl_matrices_create(arena, l.rx, l.streams, l.used),
    };
    e->wiener = fl_wiener_filter_create(arena, &l, error);
    return e->wiener ? e : NULL;
}

/* Interference between carriers depends on where the window lies, so data that keeps it gets the textbook place. */
static fl_placement place_symbol(const estimated *e, int symbol) {
    const fl_layout *l = &e->layout;
    const bool derotates = e->derotates || symbol < l->first_data || symbol >= l->preamble;
    const double wanted = time_of(e, fl_body_start(l, symbol)) + fl_wiener_filter_window(e->wiener, !derotates);
    const int start = (int)lround(fmin(fmax(wanted, 0), e->frame->count - l->fft));
    const double middle = start + (l->fft - 1) / 2.0;
    return (fl_placement){{start, e->pin_phase + e->offset * (middle - e->pin_time), derotates ? e->offset : 0},
                          (float)(time_of(e, middle_of(l, symbol, 1)) - middle)};
}

static fl_matrices demodulate(estimated *e, const fl_frame *frame, int first, int count) {
    for (int symbol = first; symbol < first + count; symbol++) {
        const fl_placement place = place_symbol(e, symbol);
        const fl_matrices column = fl_columns(e->grid, symbol, 1);
        fl_demodulate(&e->modem, frame->samples, frame->count, place.window, column);
        fl_dsp()->rotate_lanes(column, e->fitter.frequencies, 0, place.lag);
    }
    return fl_columns(e->grid, first, count);
}

/* Starts afresh, with the delay profile's middle `late` samples after its place. */
static void lock(estimated *e, int late) {
    const fl_layout *l = &e->layout;
    e->locked_frames = 0;
    e->carrier = (fl_cfo_estimator){.length = {l->fft / 2.0, since_pin(l, anchor_place(l)), l->frame_samples}};
    e->clock = 0;
    e->clock_variance = CLOCK_PRIOR * CLOCK_PRIOR;
    e->pin_time = late - since_pin(l, 0);
    fl_clear(e->channel);
    fl_wiener_filter_reset(e->wiener);
}

/* Searches at the start and then now and again, and locks anew if the preamble is not where it is expected. */
static void check_lock(estimated *e, const fl_frame *frame) {
    const fl_layout *l = &e->layout;
    if (e->frames >= SEARCH_PERIOD && e->frames % SEARCH_PERIOD)
        return;
    const int late = fl_acquisition_search(&e->acquisition, frame), place = fl_body_start(l, l->preamble);
    if (e->frames == 0 ||
        !fl_acquisition_agrees(l, late, time_of(e, place) - place + fl_wiener_filter_window(e->wiener, false)))
        lock(e, late);
}

/* Gives the coarse offset, and the noise from the subcarriers that the preamble leaves dark. */
static void read_preamble(estimated *e, const fl_frame *frame) {
    const fl_layout *l = &e->layout;
    const fl_halves halves = fl_compare_halves(l, frame, place_symbol(e, l->preamble).window.start, l->fft / 2);
    const double unmatched = (halves.energy - 2 * cabs(halves.product)) / (l->fft * l->rx);
    fl_cfo_estimator_add(&e->carrier, FL_ACROSS_PREAMBLE, halves.product, halves.energy, fmax(unmatched, 0), 0);
    e->offset = fl_cfo_estimate(&e->carrier);

    const fl_matrices preamble = demodulate(e, frame, l->preamble, 1);
    fl_dsp()->correlate(preamble, preamble, e->fitter.energies);
    double energy = 0;
    int dark = 0;
    for (int k = 0; k < l->used; k++)
        if (fl_frequency(l, k) % 2) {
            energy += (double)e->fitter.energies.re[k];
            dark += l->rx;
        }
    e->noise += (fmax(energy / dark, LEAST_NOISE) - e->noise) / fmin((double)e->locked_frames + 1, NOISE_MEMORY_FRAMES);
}

static double mean_distance(fl_matrices a, fl_matrices b) {
    return fl_dsp()->distance(a, b) / (a.rows * a.columns * a.count);
}

static void read_pilots(estimated *e, const fl_frame *frame) {
    fl_dsp()->multiply(demodulate(e, frame, 0, e->layout.streams), e->pilot_inverse, e->piloted);
}

/* The pilots show how far phase and timing have slipped since the sounding, whose prediction is in e->start. */
static void refine_oscillators(estimated *e) {
    const fl_layout *l = &e->layout;
    const fl_phase_fit fit = fl_fit_phase(&e->fitter, e->piloted, e->start);
    if (fit.energy == 0)
        return;
    const double noise = e->noise / l->streams, length = e->carrier.length[FL_ACROSS_GAP];
    fl_cfo_estimator_add(&e->carrier, FL_ACROSS_GAP, fit.product * fl_phasor(-fit.slope * fit.centre), 2 * fit.energy,
                         noise, e->offset);
    e->offset = fl_cfo_estimate(&e->carrier);

    if (fl_waveform_at(e->scenario->link.waveform)->blocks) /* their taps must stay on whole samples */
        return;
    /* What noise does not explain is fading, which is alike on many subcarriers and so averages out less. */
    const double turned = 2 * (cabs(fit.product) - creal(fit.product)) / (l->rx * l->streams * l->used);
    const double fading = fmax(mean_distance(e->piloted, e->start) - turned - noise, 0);
    const double variance = (noise + fading * l->used / 4) / (2 * FL_TAU * FL_TAU * fit.spread * length * length);
    e->clock_variance += CLOCK_DRIFT * CLOCK_DRIFT;
    const double gain = e->clock_variance / (e->clock_variance + variance);
    e->clock_variance *= 1 - gain;
    e->clock = FL_CLAMP(e->clock - gain * fit.slope / length, -1e-3, 1e-3);
}

static void read_sounding(estimated *e, const fl_frame *frame) {
    const fl_layout *l = &e->layout;
    fl_dsp()->multiply(demodulate(e, frame, l->first_sounding, l->tx), e->sounding_inverse, e->rough);
    fl_wiener_filter_run(e->wiener, e->rough, (float)e->noise, e->channel);
}

/* The soundings are smoothed and so the better guide, unless the pilots disagree with them by more than noise. */
static void combine_with_pilots(estimated *e, fl_matrices precoders) {
    const fl_kernels *dsp = fl_dsp();
    const fl_layout *l = &e->layout;
    if (e->interpolates) {
        const float share = (float)(since_pin(l, anchor_place(l)) / l->frame_samples);
        dsp->multiply(e->channel, precoders, e->end);
        dsp->blend(1 - share, e->start, share, e->end, e->start);
    }
    const float trust = (float)fmax(1 - e->noise / l->streams / mean_distance(e->piloted, e->start), 0);
    dsp->blend(1 - trust, e->start, trust, e->piloted, e->start);
}

static void move_pin(estimated *e) {
    if (e->interpolates) {
        const fl_phase_fit fit = fl_fit_phase(&e->fitter, e->channel, e->previous);
        fl_cfo_estimator_add(&e->carrier, FL_ACROSS_FRAME, fit.product, 2 * fit.energy, e->noise, e->offset);
    }
    const double time = time_of(e, sounding_place(&e->layout));
    e->pin_phase = remainder(e->pin_phase + e->offset * (time - e->pin_time), 1);
    e->pin_time = time - e->last_count;
}

static void effective(void *self, int symbol, fl_matrices out) {
    const estimated *e = self;
    const fl_layout *l = &e->layout;
    const double elapsed = middle_of(l, l->first_data + symbol, 1) - anchor_place(l);
    const float share = e->interpolates ? (float)(elapsed / (sounding_place(l) - anchor_place(l))) : 0;
    fl_dsp()->blend(1 - share, e->start, share, e->end, out);
}

static void response(void *self, int symbol, fl_matrices out) {
    const estimated *e = self;
    const fl_layout *l = &e->layout;
    const float share =
        e->interpolates ? (float)(since_pin(l, middle_of(l, l->first_data + symbol, 1)) / l->frame_samples) : 0;
    fl_dsp()->blend(1 - share, e->previous, share, e->channel, out);
}

static fl_placement place(void *self, int symbol) {
    return place_symbol(self, ((estimated *)self)->layout.first_data + symbol);
}

static bool observe(void *self, const fl_frame *frame, fl_matrices precoders, fl_observation *out, fl_error *error) {
    (void)error;
    estimated *e = self;
    const fl_layout *l = &e->layout;
    if (e->frames > 0) /* only now, since the last frame's placements were still being asked for */
        move_pin(e);
    e->frame = frame;
    e->last_count = frame->count;
    e->interpolates = e->scenario->channel.fading == FL_FADING_DOPPLER;
    check_lock(e, frame);
    const fl_matrices spare = e->previous;
    e->previous = e->channel;
    e->channel = spare;
    if (e->locked_frames == 0) { /* a first look, to place the window */
        read_preamble(e, frame);
        read_sounding(e, frame);
    }
    read_preamble(e, frame);
    fl_dsp()->multiply(e->previous, precoders, e->start);
    read_pilots(e, frame);
    refine_oscillators(e);
    read_pilots(e, frame);
    const fl_matrices data = demodulate(e, frame, l->first_data, l->data_symbols);
    read_sounding(e, frame);
    combine_with_pilots(e, precoders);
    e->frames++;
    e->locked_frames++;
    *out = (fl_observation){frame,     data,  e->channel, (float)e->noise, e->interpolates, e->offset, {{0}}, response,
                            effective, place, self};
    return true;
}

static void forget(void *self) {
    ((estimated *)self)->frames = 0;
}

const fl_front_end fl_front_end_estimated = {create, observe, forget};
