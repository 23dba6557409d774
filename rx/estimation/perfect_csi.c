/* The front end that is told timing, carrier, noise and channel. If it is not told the precoders, it finds their
 * effect from the pilots as they were received, noise and all. */
#include "common/ofdm/modem.h"
#include "rx/estimation/front_end.h"
#include "rx/estimation/ports.h"

typedef struct {
    fl_modem modem;
    bool derotates;
    fl_matrices data, response, sounding, precoders;
    const fl_channel_state *state;

    fl_precoder_estimator *precoder_estimator; /* NULL if the precoders are told, and then the rest have no data */
    fl_ports pilot_ports;
    fl_matrices pilots, piloted, at_pilots;
} perfect;

static void *create(fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    const fl_layout l = fl_layout_of(scenario);
    perfect *self = fl_arena_object(arena, sizeof *self, error);
    if (!self)
        return NULL;
    *self = (perfect){
        .modem = fl_modem_create(arena, &l, FL_FFT_FORWARD),
        .derotates = scenario->receiver.cfo_correction != FL_CFO_COMMON_PHASE,
        .data = fl_matrices_create(arena, l.rx, l.data_symbols, l.used),
        .response = fl_matrices_create(arena, l.rx, l.tx, l.used),
        .sounding = fl_matrices_create(arena, l.rx, l.tx, l.used),
    };
    if (fl_estimates_precoders(scenario)) {
        self->precoder_estimator = fl_precoder_estimator_create(arena, &l, error);
        self->pilot_ports = fl_ports_create(arena, l.streams, l.used, 1);
        self->pilots = fl_matrices_create(arena, l.rx, l.streams, l.used);
        self->piloted = fl_matrices_create(arena, l.rx, l.streams, l.used);
        self->at_pilots = fl_matrices_create(arena, l.rx, l.tx, l.used);
    }
    return fl_arena_ok(arena, error) ? self : NULL;
}

static void load_response(const perfect *self, int number, fl_matrices out) {
    const fl_cf *values = &self->state->response[number * out.rows * out.columns * out.count];
    for (int t = 0; t < out.columns; t++)
        for (int r = 0; r < out.rows; r++, values += out.count)
            fl_dsp()->split(values, out.count, fl_planes(out, r, t));
}

static bool check_state(const fl_layout *l, const fl_frame *frame, fl_error *error) {
    const fl_channel_state *state = frame->state;
    if (!state)
        return fl_fail(error, "a frame came without the channel state that receiver.csi = perfect needs");
    if (state->responses != 2 && state->responses != l->data_symbols + 1)
        return fl_fail(error, "a frame's channel state has %d responses, not 2 or %d", state->responses,
                       l->data_symbols + 1);
    if (state->window < -l->prefix || state->window > frame->count - fl_symbol_start(l, l->preamble) ||
        !(fabs(state->offset) <= 0.5 && isfinite(state->phase) && state->noise >= 0))
        return fl_fail(error, "a frame's channel state has a window, carrier or noise that is out of range");
    return true;
}

static void response(void *object, int symbol, fl_matrices out) {
    const perfect *self = object;
    load_response(self, self->state->responses > 2 ? symbol : 0, out);
}

static void effective(void *object, int symbol, fl_matrices out) {
    const perfect *self = object;
    response(object, symbol, self->response);
    if (self->precoder_estimator)
        fl_precoder_estimator_apply(self->precoder_estimator, self->response, out);
    else
        fl_dsp()->multiply(self->response, self->precoders, out);
}

static fl_window window_of(const perfect *self, int symbol, bool derotates) {
    const fl_layout *l = &self->modem.layout;
    const fl_channel_state *state = self->state;
    const int start = fl_body_start(l, symbol) + state->window;
    return (fl_window){start, state->phase + state->offset * (start + (l->fft - 1) / 2.0),
                       derotates ? state->offset : 0};
}

static fl_placement place(void *object, int symbol) {
    const perfect *self = object;
    return (fl_placement){window_of(self, self->modem.layout.first_data + symbol, self->derotates), 0};
}

/* Returns the error that the estimate leaves. The channel at the pilots is not told, so it is extrapolated from the
 * first two data symbols. */
static double read_pilots(const perfect *self, const fl_frame *frame, fl_band band) {
    const fl_layout *l = &self->modem.layout;
    const bool varies = self->state->responses > 2;
    for (int symbol = 0; symbol < l->streams; symbol++)
        fl_demodulate(&self->modem, frame->samples, frame->count, window_of(self, symbol, true),
                      fl_columns(self->piloted, symbol, 1));
    fl_ports_read(&self->pilot_ports, self->piloted, self->pilots);
    fl_ports_separate(&self->pilot_ports, self->pilots, self->piloted);
    load_response(self, 0, self->at_pilots);
    if (varies) {
        const float symbols_back = (float)(l->streams + 1) / 2;
        load_response(self, 1, self->response);
        fl_dsp()->blend(1 + symbols_back, self->at_pilots, -symbols_back, self->response, self->at_pilots);
    }
    return fl_precoder_estimator_run(self->precoder_estimator, self->at_pilots, self->piloted,
                                     self->state->noise / l->streams, band, varies);
}

static bool observe(void *object, const fl_frame *frame, const fl_told_precoders *told, fl_observation *out,
                    fl_error *error) {
    perfect *self = object;
    const fl_layout *l = &self->modem.layout;
    if (!check_state(l, frame, error))
        return false;
    const fl_channel_state *state = self->state = frame->state;
    self->precoders = told->precoders;
    for (int symbol = 0; symbol < l->data_symbols; symbol++)
        fl_demodulate(&self->modem, frame->samples, frame->count, place(self, symbol).window,
                      fl_columns(self->data, symbol, 1));
    load_response(self, state->responses - 1, self->sounding);
    *out = (fl_observation){.frame = frame,
                            .data = self->data,
                            .sounding = self->sounding,
                            .noise = (float)state->noise,
                            .varies = state->responses > 2,
                            .offset = state->offset,
                            .response = response,
                            .effective = effective,
                            .place = place,
                            .source = self};
    if (self->precoder_estimator)
        out->error = (float)read_pilots(self, frame, told->band);
    if (state->pair_offsets)
        for (int pair = 0; pair < l->rx * l->tx; pair++)
            out->pair_offsets[pair / l->tx][pair % l->tx] = state->pair_offsets[pair];
    return true;
}

const fl_front_end fl_front_end_perfect = {create, observe, NULL};
