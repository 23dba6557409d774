#include "rx/sync/synchroniser.h"

fl_synchroniser *fl_synchroniser_create(fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    const fl_layout l = fl_layout_of(scenario);
    fl_synchroniser *s = fl_arena_object(arena, sizeof *s, error);
    if (!s)
        return NULL;
    *s = (fl_synchroniser){
        .layout = l,
        .derotates = scenario->receiver.cfo_correction != FL_CFO_COMMON_PHASE,
        .modem = fl_modem_create(arena, &l, FL_FFT_FORWARD),
        .acquisition = fl_acquisition_create(arena, &l),
        .fitter = fl_phase_fitter_create(arena, &l),
        .grid = fl_matrices_create(arena, l.rx, l.symbols, l.used),
    };
    return fl_arena_ok(arena, error) ? s : NULL;
}

static double time_of(const fl_synchroniser *s, double place) {
    return s->pin_time + fl_since_sounding(&s->layout, place) * (1 + s->clock.value);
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
    s->carrier =
        (fl_cfo_estimator){.length = {l->fft / 2.0, fl_since_sounding(l, fl_pilots_place(l)), l->frame_samples}};
    s->clock = fl_clock_prior();
    s->pin_time = late - fl_since_sounding(l, 0);
}

/* To the sounding of the frame that has just ended. */
static void move_pin(fl_synchroniser *s) {
    const double time = time_of(s, fl_sounding_place(&s->layout));
    s->pin_phase = remainder(s->pin_phase + s->offset * (time - s->pin_time), 1);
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
    if (!fl_acquisition_is_due(earlier))
        return false;
    const int late = fl_acquisition_search(&s->acquisition, frame), place = fl_body_start(l, l->preamble);
    if (earlier > 0 && fl_acquisition_agrees(l, late, time_of(s, place) - place + s->window))
        return false;
    lock(s, late);
    return true;
}

double fl_synchroniser_read_preamble(fl_synchroniser *sync) {
    fl_synchroniser *s = sync;
    const fl_layout *l = &s->layout;
    const int start = fl_synchroniser_place(s, l->preamble).window.start;
    const fl_halves halves = fl_compare_halves(l, s->frame, start, l->fft / 2);
    /* The power of a sample that does not repeat in the other half. */
    const double unmatched = (halves.energy - 2 * cabs(halves.product)) / (l->fft * l->rx);
    fl_cfo_estimator_add(&s->carrier, FL_ACROSS_PREAMBLE, halves.product, halves.energy, fmax(unmatched, 0), 0);
    s->offset = fl_cfo_estimate(&s->carrier);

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

void fl_synchroniser_refine_carrier(fl_synchroniser *sync, fl_baseline baseline, fl_cd product, double energy,
                                    double noise) {
    fl_cfo_estimator_add(&sync->carrier, baseline, product, energy, noise, sync->offset);
    if (baseline != FL_ACROSS_FRAME)
        sync->offset = fl_cfo_estimate(&sync->carrier);
}
