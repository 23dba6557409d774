#include "channel/true_csi.h"

#include "channel/impairments/bussgang.h"
#include "channel/multipath/pair_responses.h"
#include "channel/response_curve.h"
#include "common/ofdm/modem.h"

struct fl_true_csi {
    fl_channel *channel;
    fl_modem modem;
    fl_split *shapes;                       /* each tap's response */
    fl_matrices filter, response, filtered; /* one column each, with room for batched kernels */
    fl_cf *impulse, *gains, *sampled, *responses;
    fl_response_curve curve; /* has responses only for a large array whose gains move smoothly */
    fl_cf *weights;          /* of the curve's nodes, for each response */
    fl_channel_state state;
    uint64_t input_time, output_time;
    double amplifier_gains[FL_MAX_TX_ANTENNAS], converter_gains[FL_MAX_RX_ANTENNAS];
};

/* Leaves in t->filter the response of real taps, the first of which is `delay` samples behind the window. */
static void respond(fl_true_csi *t, const float *taps, int length, int64_t delay) {
    const int n = t->modem.layout.fft;
    memset(t->impulse, 0, (size_t)n * sizeof *t->impulse);
    for (int i = 0; i < length; i++)
        t->impulse[((delay + i) % n + n) % n] += taps[i] * sqrtf((float)n);
    fl_demodulate(&t->modem, t->impulse, n, (fl_window){0}, t->filter);
}

static fl_split planes_of(fl_matrices m) {
    return fl_planes(m, 0, 0);
}

/* In cycles a sample. Check the arena before use. */
static const double *pair_offsets_of(const fl_multipath *m, fl_arena *arena) {
    double *offsets = FL_NEW(arena, double, m->rx * m->tx);
    if (offsets)
        for (int pair = 0; pair < m->rx * m->tx; pair++)
            offsets[pair] = fl_cycles_of(m->pair_steps[pair]);
    return offsets;
}

fl_true_csi *fl_true_csi_create(fl_arena *arena, const fl_scenario *scenario, fl_channel *channel, int window,
                                fl_error *error) {
    const fl_layout l = fl_layout_of(scenario);
    const fl_multipath *m = channel->multipath;
    const bool varies = m->slopes || m->pair_steps || channel->resampler || channel->phase_noise.deviation > 0;
    const int responses = 1 + (varies ? l.data_symbols : 1), room = fl_round_up(l.used, FL_BATCH);
    fl_true_csi *t = fl_arena_object(arena, sizeof *t, error);
    if (!t)
        return NULL;
    *t = (fl_true_csi){
        .channel = channel,
        .modem = fl_modem_create(arena, &l, FL_FFT_FORWARD),
        .shapes = FL_NEW(arena, fl_split, m->taps),
        .filter = fl_matrices_create(arena, 1, 1, room),
        .response = fl_matrices_create(arena, 1, 1, room),
        .filtered = fl_matrices_create(arena, 1, 1, room),
        .impulse = FL_NEW(arena, fl_cf, l.fft),
        .gains = FL_NEW(arena, fl_cf, l.rx * l.tx * m->taps),
        .sampled = FL_NEW(arena, fl_cf, l.rx * l.tx * m->taps),
        .weights = FL_NEW(arena, fl_cf, responses * FL_MOST_CURVE_NODES),
        .responses = FL_NEW(arena, fl_cf, responses * l.tx * l.rx * l.used),
    };
    for (int tx = 0; tx < l.tx; tx++)
        t->amplifier_gains[tx] = 1;
    for (int rx = 0; rx < l.rx; rx++)
        t->converter_gains[rx] = 1;
    if (l.tx > FL_MAX_SMALL_ARRAY && fl_fading_type_of(m->fading)->doppler && !channel->resampler)
        for (int node = 0; node < FL_MOST_CURVE_NODES; node++)
            t->curve.responses[node] = fl_matrices_create(arena, l.rx, l.tx, room);
    t->state = (fl_channel_state){.window = window, .responses = responses, .response = t->responses};
    t->state.pair_offsets = m->pair_steps ? pair_offsets_of(m, arena) : NULL;
    if (channel->phase_noise.deviation > 0)
        channel->phase_log = FL_NEW(arena, uint32_t, fl_channel_room(l.frame_samples));
    for (int i = 0; i < m->taps; i++) {
        const fl_matrices shape = fl_matrices_create(arena, 1, 1, room);
        if (!fl_arena_ok(arena, error))
            return NULL;
        respond(t, m->pulses[i].taps, m->pulses[i].length, m->pulses[i].delay - window);
        memcpy(shape.data, t->filter.data, fl_floats(shape) * sizeof(float));
        t->shapes[i] = planes_of(shape);
    }
    return t;
}

void fl_true_csi_follow(fl_true_csi *true_csi, const fl_frame *sent, const fl_frame *heard) {
    const fl_channel *c = true_csi->channel;
    const fl_layout *l = &true_csi->modem.layout;
    const int start = fl_symbol_start(l, l->first_data), count = fl_symbol_start(l, l->preamble) - start;
    const int late = FL_CLAMP(start + true_csi->state.window, 0, heard->count - count);
    if (isfinite(c->saturation))
        for (int tx = 0; tx < l->tx; tx++)
            true_csi->amplifier_gains[tx] = fl_amplifier_gain(&sent->samples[tx * sent->count + start], count,
                                                              c->saturation, c->smoothness, c->scratch, FL_TILE);
    for (int rx = 0; rx < l->rx; rx++)
        true_csi->converter_gains[rx] =
            fl_converter_gain(&c->converter, &heard->samples[rx * heard->count + late], count);
}

/* The gains' mean over a window, by three-point Gauss-Legendre quadrature where they move enough to need it. */
static void average_gains(fl_true_csi *t, uint64_t middle) {
    const fl_multipath *m = t->channel->multipath;
    const int count = m->rx * m->tx * m->taps, n = t->modem.layout.fft;
    const double time = (double)middle - 0.5;
    fl_fading_gains(m->fading, fl_block_at(m, middle), time, t->gains);
    if (fl_fading_bandwidth(m->fading) * n < 0.005 && fl_fading_taps(m->fading)->step == 0)
        return;
    for (int side = -1; side <= 1; side += 2) {
        fl_fading_gains(m->fading, 0, time + side * sqrt(0.15) * n, t->sampled);
        for (int i = 0; i < count; i++)
            t->gains[i] = (side < 0 ? 8.F / 18 : 1) * t->gains[i] + 5.F / 18 * t->sampled[i];
    }
}

/* The mean, over a window, of an oscillator. */
static fl_cd mean_rotation(fl_angle step, uint64_t middle, int n) {
    const double offset = fl_cycles_of(step);
    return step ? fl_phasor(fl_cycles_of(step * middle) - offset / 2) * fl_offset_gain(offset, n) : 1;
}

static fl_cd mean_phase_noise(const fl_true_csi *t, int start) {
    const int n = t->modem.layout.fft;
    fl_cd sum = 0;
    for (int i = 0; i < n; i++)
        sum += fl_phasor(t->channel->phase_log[start + i] * 0x1p-32);
    return sum / n;
}

/* The time of the middle of a symbol's window, at the channel's input. */
static uint64_t middle_of(const fl_true_csi *t, int symbol) {
    const fl_layout *l = &t->modem.layout;
    return t->input_time + (uint64_t)(fl_body_start(l, symbol) + t->state.window + l->fft / 2);
}

/* The responses are those of the data symbols, and then the sounding's. */
static int symbol_of(const fl_true_csi *t, int response) {
    const fl_layout *l = &t->modem.layout;
    return response + 1 < t->state.responses ? l->first_data + response
                                             : l->first_sounding + ((l->in_turn ? l->tx : l->sounding_symbols) - 1) / 2;
}

/* The factor c of write_response, in the part that all pairs share and in each pair's own. */
static fl_cd common_factor(const fl_true_csi *t, int symbol) {
    const fl_channel *c = t->channel;
    const int start = fl_body_start(&t->modem.layout, symbol) + t->state.window;
    return (fl_cd)(c->gain * c->converter.direct) * (c->phase_log ? mean_phase_noise(t, start) : 1);
}

static fl_cd pair_factor(const fl_true_csi *t, int rx, int tx, uint64_t middle) {
    const fl_multipath *m = t->channel->multipath;
    return t->amplifier_gains[tx] * t->converter_gains[rx] *
           mean_rotation(m->pair_steps ? m->pair_steps[rx * m->tx + tx] : 0, middle, t->modem.layout.fft);
}

/* H[tx][rx](k) = c F(k) sum over taps i of g[rx][tx][i] P[i](k) on used subcarrier k. The gains g are averaged over the
 * symbol's window, P[i] is the response of tap i's pulse and F that of the resampler. The factor c holds the gain, the
 * IQ imbalance's direct term, the Bussgang gains of the amplifier and the converter, and the window's means of the
 * phase noise and of the pair's CFO. */
static void write_response(fl_true_csi *t, int symbol, fl_cf *out) {
    const fl_channel *c = t->channel;
    const fl_multipath *m = c->multipath;
    const fl_layout *l = &t->modem.layout;
    const int start = fl_body_start(l, symbol) + t->state.window, half = l->fft / 2;
    uint64_t middle = middle_of(t, symbol); /* in the multipath's time */
    if (c->resampler) {
        uint64_t newest = 0;
        const float *taps = fl_resampler_taps(c->resampler, t->output_time + (uint64_t)(start + half), &newest);
        respond(t, taps, FL_RESAMPLER_TAPS, (int64_t)(middle - newest));
        middle = newest - FL_MIN(newest, FL_RESAMPLER_LATENCY);
    }
    average_gains(t, middle);
    const fl_cd common = common_factor(t, symbol);
    for (int tx = 0; tx < l->tx; tx++)
        for (int rx = 0; rx < l->rx; rx++, out += l->used) {
            const fl_cf factor = (fl_cf)(common * pair_factor(t, rx, tx, middle));
            fl_cf *gains = &t->gains[(rx * l->tx + tx) * m->taps];
            for (int i = 0; i < m->taps; i++)
                gains[i] *= factor;
            fl_dsp()->mix(t->shapes, gains, NULL, m->taps, 0, l->used, planes_of(t->response));
            if (c->resampler)
                fl_dsp()->multiply(t->filter, t->response, t->filtered);
            fl_dsp()->join(planes_of(c->resampler ? t->filtered : t->response), l->used, 1, out);
        }
}

/* From the first data symbol to the frame's last symbol. Returns whether a curve saves work. */
static bool fit_curve(fl_true_csi *t) {
    const fl_multipath *m = t->channel->multipath;
    const fl_layout *l = &t->modem.layout;
    fl_response_curve_place(&t->curve, fl_fading_bandwidth(m->fading), middle_of(t, l->first_data),
                            middle_of(t, l->symbols - 1), t->state.responses, m->taps);
    for (int node = 0; node < t->curve.nodes; node++) {
        average_gains(t, t->curve.times[node]);
        fl_sum_pair_responses(t->shapes, t->gains, m->taps, t->curve.responses[node]);
    }
    return t->curve.nodes > 0;
}

/* All the responses, a pair at a time, so that its nodes stay in the cache. */
static void write_from_curve(fl_true_csi *t) {
    const fl_layout *l = &t->modem.layout;
    const int pairs = l->rx * l->tx, nodes = t->curve.nodes;
    for (int i = 0; i < t->state.responses; i++)
        fl_response_curve_weigh(&t->curve, middle_of(t, symbol_of(t, i)), (fl_cf)common_factor(t, symbol_of(t, i)),
                                &t->weights[i * nodes]);
    for (int pair = 0; pair < pairs; pair++)
        for (int i = 0, rx = pair / l->tx, tx = pair % l->tx; i < t->state.responses; i++) {
            const fl_cf factor = (fl_cf)pair_factor(t, rx, tx, middle_of(t, symbol_of(t, i)));
            fl_cf weights[FL_MOST_CURVE_NODES];
            fl_split at_nodes[FL_MOST_CURVE_NODES];
            for (int node = 0; node < nodes; node++) {
                weights[node] = factor * t->weights[i * nodes + node];
                at_nodes[node] = fl_planes(t->curve.responses[node], rx, tx);
            }
            fl_dsp()->mix(at_nodes, weights, NULL, nodes, 0, l->used, planes_of(t->response));
            fl_dsp()->join(planes_of(t->response), l->used, 1, &t->responses[(i * pairs + tx * l->rx + rx) * l->used]);
        }
}

const fl_channel_state *fl_true_csi_compute(fl_true_csi *true_csi, uint64_t input_time, uint64_t output_time) {
    const fl_layout *l = &true_csi->modem.layout;
    fl_channel_state *state = &true_csi->state;
    true_csi->input_time = input_time;
    true_csi->output_time = output_time;
    state->phase = fl_cycles_of(true_csi->channel->carrier_phase + true_csi->channel->carrier_step * output_time);
    state->offset = fl_cycles_of(true_csi->channel->carrier_step);
    state->noise = true_csi->channel->noise;
    if (true_csi->curve.responses[0].data && fit_curve(true_csi))
        write_from_curve(true_csi);
    else
        for (int i = 0; i < state->responses; i++)
            write_response(true_csi, symbol_of(true_csi, i), &true_csi->responses[i * l->tx * l->rx * l->used]);
    return state;
}

void fl_true_csi_respond(fl_true_csi *true_csi, uint64_t input_time, uint64_t output_time, int symbol, fl_cf *out) {
    true_csi->input_time = input_time;
    true_csi->output_time = output_time;
    write_response(true_csi, true_csi->modem.layout.first_data + symbol, out);
}
