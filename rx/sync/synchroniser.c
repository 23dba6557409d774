#include "rx/sync/synchroniser.h"

#include "common/ofdm/waveform.h"

/* Two soundings are compared subcarrier by subcarrier if their squared coherence is above this, both now and as a mean.
 * One pair of soundings may be coherent by chance, with a slope that comes from different paths. */
#define LEAST_SQUARED_COHERENCE 0.7
#define COHERENCE_MEMORY_FRAMES 16

fl_synchroniser *fl_synchroniser_create(fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    const fl_layout l = fl_layout_of(scenario);
    fl_synchroniser *s = fl_arena_object(arena, sizeof *s, error);
    if (!s)
        return NULL;
    *s = (fl_synchroniser){
        .layout = l,
        .derotates = scenario->receiver.cfo_correction != FL_CFO_COMMON_PHASE,
        .reads_prefixes = l.data_prefix > 0 && scenario->precoder.type != FL_PRECODER_RAMP,
        .tracks_clock = !fl_waveform_at(scenario->link.waveform)->blocks,
        .modem = fl_modem_create(arena, &l, FL_FFT_FORWARD),
        .acquisition = fl_acquisition_create(arena, &l),
        .fitter = fl_phase_fitter_create(arena, &l),
        .grid = fl_matrices_create(arena, l.rx, l.symbols, l.used),
    };
    return fl_arena_ok(arena, error) ? s : NULL;
}

static double time_of(const fl_synchroniser *s, double place) {
    return s->pin_time + fl_since_sounding(&s->layout, place) * (1 + s->clock.offset);
}

fl_placement fl_synchroniser_place(const fl_synchroniser *sync, int symbol) {
    const fl_synchroniser *s = sync;
    const fl_layout *l = &s->layout;
    const bool derotates = s->derotates || symbol < l->first_data || symbol >= l->preamble;
    const double wanted = time_of(s, fl_body_start(l, symbol)) + (derotates ? s->window : s->ici_window);
    const int start = (int)lround(fmin(fmax(wanted, 0), s->frame->count - l->fft));
    const double middle = start + (l->fft - 1) / 2.0;
    return (fl_placement){{start, s->pin_phase + s->offset * (middle - s->pin_time), derotates ? s->offset : 0},
                          (float)(time_of(s, fl_middle_of(l, symbol, 1)) - middle)};
}

fl_matrices fl_synchroniser_demodulate(const fl_synchroniser *sync, int first, int count) {
    for (int symbol = first; symbol < first + count; symbol++) {
        const fl_placement place = fl_synchroniser_place(sync, symbol);
        const fl_matrices column = fl_columns(sync->grid, symbol, 1);
        fl_demodulate(&sync->modem, sync->frame->samples, sync->frame->count, place.window, column);
        fl_dsp()->rotate_lanes(column, sync->fitter.frequencies, 0, place.lag);
    }
    return fl_columns(sync->grid, first, count);
}

/* Starts afresh, with the middle of the delay profile `late` samples after its place. */
static void lock(fl_synchroniser *s, int late) {
    const fl_layout *l = &s->layout;
    s->carrier = (fl_cfo_estimator){
        .length = {l->fft / 2.0, l->fft, fl_since_sounding(l, fl_pilots_place(l)), l->frame_samples}};
    s->clock = fl_clock_prior(l);
    s->wander = (fl_phase_wander){0};
    s->middle = 0;
    s->pin_time = late - fl_since_sounding(l, 0);
}

/* To the sounding of the frame that has just ended. */
static void move_pin(fl_synchroniser *s) {
    const double time = time_of(s, fl_sounding_place(&s->layout));
    s->pin_phase = remainder(s->pin_phase + s->offset * (time - s->pin_time) + s->lead, 1);
    s->pin_time = time - s->last_count;
}

bool fl_synchroniser_start_frame(fl_synchroniser *sync, const fl_frame *frame) {
    fl_synchroniser *s = sync;
    const fl_layout *l = &s->layout;
    const uint64_t earlier = s->frames++;
    if (earlier > 0)
        move_pin(s);
    s->frame = frame;
    s->last_count = frame->count;
    s->aligns = false;
    s->lead = 0;
    fl_clock_next_frame(&s->clock);
    if (!fl_acquisition_is_due(earlier))
        return false;
    const int late = fl_acquisition_search(&s->acquisition, frame), place = fl_body_start(l, l->preamble);
    s->middle = late - (time_of(s, place) - place);
    if (earlier > 0 && fl_acquisition_agrees(l, s->middle, s->window))
        return false;
    lock(s, late);
    return true;
}

/* What does not repeat is the noise. */
static void add_repeats(fl_synchroniser *s, fl_baseline baseline, fl_repeats repeats, int samples) {
    const double noise = fmax(repeats.energy - 2 * cabs(repeats.product), 0) / (2.0 * samples * s->layout.rx);
    fl_cfo_estimator_add(&s->carrier, baseline, repeats.product, repeats.energy, noise, 0);
}

/* The transform's window starts in the middle of the samples that every path repeats. */
static void read_prefixes(fl_synchroniser *s) {
    const fl_layout *l = &s->layout;
    const int length = FL_MIN(l->data_prefix, l->fft);
    fl_repeats sum = {0};
    for (int symbol = l->first_data; symbol < l->preamble; symbol++) {
        const double wanted = time_of(s, fl_body_start(l, symbol)) + s->window - length / 2.0;
        const int start = (int)lround(fmin(fmax(wanted, 0), s->frame->count - l->fft - length));
        const fl_repeats one = fl_compare_repeats(l, s->frame, start, length, l->fft);
        sum = (fl_repeats){sum.product + one.product, sum.energy + one.energy};
    }
    add_repeats(s, FL_ACROSS_SYMBOL, sum, length * l->data_symbols);
}

double fl_synchroniser_read_preamble(fl_synchroniser *sync) {
    fl_synchroniser *s = sync;
    const fl_layout *l = &s->layout;
    const int start = fl_synchroniser_place(s, l->preamble).window.start, half = l->fft / 2;
    add_repeats(s, FL_ACROSS_PREAMBLE, fl_compare_repeats(l, s->frame, start, half, half), half);
    if (s->reads_prefixes && s->frame->header.number > 0) /* the first frame has no data */
        read_prefixes(s);
    s->offset = s->carrier.offset;

    const fl_matrices preamble = fl_synchroniser_demodulate(s, l->preamble, 1);
    fl_dsp()->correlate(preamble, preamble, s->fitter.energies);
    double energy = 0;
    int dark = 0;
    for (int k = 0; k < l->used; k++)
        if (fl_frequency(l, k) % 2) {
            energy += (double)s->fitter.energies.re[k];
            dark += l->rx;
        }
    return energy / dark;
}

/* What noise does not explain of a `difference` is fading. That is alike on many subcarriers, so it is counted as if
 * the band held only four independent values. Returns the variance that white noise would need to do as much harm. */
static double as_white_noise(const fl_layout *l, double difference, double noise) {
    return fmax(difference - noise, 0) * l->used / 4;
}

void fl_synchroniser_compare_pilots(fl_synchroniser *sync, fl_matrices piloted, fl_matrices expected, double noise) {
    const fl_phase_fit fit = fl_fit_phase(&sync->fitter, piloted, expected);
    if (fit.energy == 0)
        return;
    fl_cfo_estimator_add(&sync->carrier, FL_ACROSS_GAP, fit.product * fl_phasor(-fit.slope * fit.centre),
                         2 * fit.energy, noise, sync->offset);
    if (!sync->tracks_clock)
        return;
    const double rotation = 2 * (cabs(fit.product) - creal(fit.product)); /* the share of a common phase */
    const double difference =
        (fl_dsp()->distance(piloted, expected) - rotation) / (piloted.rows * piloted.columns * piloted.count);
    fl_clock_measure_slope(&sync->clock, &fit, sync->carrier.length[FL_ACROSS_GAP],
                           noise + as_white_noise(&sync->layout, difference, noise));
}

/* In samples: -fft arg(sum_k H[k + 1] conj(H[k])) / 2 pi. The one step across the DC null matters little. */
static double mean_delay(const fl_layout *l, fl_matrices h) {
    enum { SUMS = 4 }; /* side by side, for the compiler to vectorise */
    float along[SUMS] = {0}, across[SUMS] = {0};
    for (int entry = 0; entry < h.rows * h.columns; entry++) {
        const fl_split x = fl_planes(h, entry, 0);
        for (int first = 0; first + SUMS < h.count; first += SUMS)
            for (int i = 0, k = first; i < SUMS; i++, k++) {
                along[i] += x.re[k + 1] * x.re[k] + x.im[k + 1] * x.im[k];
                across[i] += x.im[k + 1] * x.re[k] - x.re[k + 1] * x.im[k];
            }
    }
    return -l->fft / FL_TAU *
           (double)atan2f(across[0] + across[1] + across[2] + across[3], along[0] + along[1] + along[2] + along[3]);
}

/* Returns whether the two were coherent enough to show the clock's offset. */
static bool compare_coherently(fl_synchroniser *s, fl_matrices latest, fl_matrices previous, fl_channel_motion motion,
                               double noise, double error) {
    const fl_layout *l = &s->layout;
    const double energy = fl_energy(&s->fitter, latest);
    const fl_phase_fit fit = fl_fit_steep_phase(&s->fitter, latest, previous);
    if (fit.energy == 0)
        return false;
    const double coherence = fl_power(fit.product) / (energy * fit.energy);
    s->coherence += (coherence - s->coherence) / fmin(s->wander.count + 1, COHERENCE_MEMORY_FRAMES);
    const bool coherent = fmin(coherence, s->coherence) > LEAST_SQUARED_COHERENCE;
    const fl_cd product = coherent ? fit.product : fl_fit_phase(&s->fitter, latest, previous).product;
    fl_cfo_estimator_add(&s->carrier, FL_ACROSS_FRAME, product, energy + fit.energy, noise, s->offset);
    const fl_cd left = product * fl_phasor((s->offset - s->carrier.offset) * l->frame_samples);
    s->aligns = fl_phase_wander_add(&s->wander, left, energy, fit.energy) || motion == FL_CHANNEL_STILL;
    s->lead = s->aligns ? carg(left) / FL_TAU : 0;
    if (coherent && s->tracks_clock) {
        const double difference =
            energy * (1 - fmin(coherence, s->coherence)) / (latest.rows * latest.columns * latest.count);
        fl_clock_measure_slope(&s->clock, &fit, l->frame_samples,
                               2 * noise * l->comb + as_white_noise(l, difference, 2 * error));
    }
    return coherent;
}

void fl_synchroniser_compare_soundings(fl_synchroniser *sync, fl_matrices latest, fl_matrices previous,
                                       fl_channel_motion motion, double noise, double error) {
    const bool coherent =
        motion != FL_CHANNEL_REDRAWN && compare_coherently(sync, latest, previous, motion, noise, error);
    if (sync->tracks_clock)
        fl_clock_measure_delay(&sync->clock, mean_delay(&sync->layout, latest), !coherent);
}

/* A lead is spread evenly over the frame, as a further CFO, which is the mean path of a random walk between two known
 * ends. If whole cycles may be missing from it, it is left to the phase tracker, and the pin jumps by it instead. */
fl_commitment fl_synchroniser_commit(fl_synchroniser *sync) {
    fl_synchroniser *s = sync;
    const double demodulated = s->offset, estimated = s->last_estimate, clock = fl_clock_commit(&s->clock);
    s->offset = s->last_estimate = s->carrier.offset;
    if (fl_cfo_spans(&s->carrier, FL_ACROSS_FRAME)) {
        s->offset += s->lead / s->layout.frame_samples;
        s->lead = 0;
    }
    return (fl_commitment){{s->offset - demodulated, clock}, s->lead, {s->last_estimate - estimated, clock}, s->aligns};
}

fl_drift fl_synchroniser_drift(const fl_synchroniser *sync) {
    return (fl_drift){sync->carrier.deviation,
                      sync->tracks_clock ? sqrt(fmax(sync->clock.filter.rate_variance, 0)) : 0};
}
