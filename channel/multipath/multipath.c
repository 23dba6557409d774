#include "channel/multipath/multipath.h"

#include "channel/impairments/impairments.h"
#include "common/ofdm/layout.h"

/* With 64 knots to a cycle of the highest Doppler frequency, a straight line is within -58 dB of the process. */
enum { KNOTS_PER_CYCLE = 64, WIDEST_KNOT_SPACING = 4096 };

static bool design_pulses(fl_multipath *m, double timing_offset, fl_error *error) {
    const fl_taps *taps = fl_fading_taps(m->fading);
    for (int i = 0; i < m->taps; i++)
        if (!fl_is_whole_delay(taps->delays[i] + timing_offset))
            m->latency = FL_DELAY_LATENCY;
    for (int i = 0; i < m->taps; i++) {
        const double delay = taps->delays[i] + timing_offset;
        fl_pulse *pulse = &m->pulses[i];
        *pulse = fl_is_whole_delay(delay) ? (fl_pulse){(int)lround(delay) + m->latency, 1, {1}}
                                          : (fl_pulse){(int)delay, FL_DELAY_TAPS, {0}};
        if (pulse->length > 1 && !fl_delay_design(delay - floor(delay), pulse->taps, error))
            return false;
    }
    return true;
}

static void space_knots(fl_multipath *m) {
    m->knot_spacing = WIDEST_KNOT_SPACING;
    while (m->knot_spacing > 1 && (double)m->knot_spacing * fl_fading_bandwidth(m->fading) * KNOTS_PER_CYCLE > 1)
        m->knot_spacing /= 2;
}

static double span_length(const fl_multipath *m) {
    const double step = fl_fading_taps(m->fading)->step;
    if (m->slopes)
        return step > 0 ? fmin((double)m->knot_spacing, step / 2) : (double)m->knot_spacing;
    return fl_fading_type_of(m->fading)->per_frame ? (double)m->block_length : (double)INFINITY;
}

/* Mixing first smears the edge between two fading blocks over a filter's length, for which half the prefix must have
 * room (see channel/link_channel.c). */
static bool may_mix_first(const fl_multipath *m, int prefix) {
    return m->latency && m->tx > FL_MAX_SMALL_ARRAY && m->tx >= 2 * m->rx && !m->pair_steps &&
           (!fl_fading_type_of(m->fading)->per_frame || prefix >= 2 * FL_DELAY_TAPS);
}

/* The delay bank only keeps the input's past. */
static bool use_tiles(fl_multipath *m, fl_arena *arena, const fl_convolver_config *config, int size, fl_error *error) {
    fl_pulse *oldest = fl_arena_object(arena, sizeof *oldest, error);
    m->tiles = oldest ? fl_tile_convolver_create(arena, config, size, error) : NULL;
    if (!m->tiles)
        return false;
    *oldest = (fl_pulse){fl_tile_convolver_memory(m->tiles), 1, {1}};
    m->delays = fl_delay_bank_create(arena, m->tx, oldest, 1, error);
    return m->delays != NULL;
}

static bool share_out_taps(fl_multipath *m, fl_arena *arena, const fl_convolver_config *config, int block,
                           fl_error *error) {
    fl_pulse *pulses = FL_NEW(arena, fl_pulse, m->taps);
    m->early.taps = FL_NEW(arena, int, m->taps);
    if (!fl_arena_ok(arena, error))
        return false;
    for (int tap = 0; tap < m->taps; tap++)
        if (!fl_is_late(&m->pulses[tap], block)) {
            pulses[m->early.count] = m->pulses[tap];
            m->early.taps[m->early.count++] = tap;
        }
    const int terms = m->tx * m->early.count;
    m->early.inputs = FL_NEW(arena, fl_split, terms);
    m->early.gains = block ? FL_NEW(arena, fl_cf, m->rx * terms) : m->gains;
    m->early.slopes = block && m->slopes ? FL_NEW(arena, fl_cf, m->rx * terms) : m->slopes;
    m->late = block ? fl_convolver_create(arena, config, block, error) : NULL;
    if (config->may_mix_first && !block)
        m->mix_first = fl_mix_first_create(arena, m->tx, m->rx, m->pulses, m->taps, pulses, error);
    m->delays = fl_delay_bank_create(arena, m->tx, pulses, m->early.count, error);
    if (!m->mix_first)
        for (int i = 0; i < m->early.count; i++) /* as the bank really applies them */
            m->pulses[m->early.taps[i]] = pulses[i];
    return fl_arena_ok(arena, error);
}

/* Transforms sum over the transmit antennas, so they cannot give each pair an offset. */
static bool choose_form(fl_multipath *m, fl_arena *arena, int prefix, bool framed, fl_error *error) {
    const fl_convolver_config config = {
        m->tx, m->rx, m->taps, m->pulses, m->gains, m->slopes, may_mix_first(m, prefix)};
    if (m->pair_steps)
        return share_out_taps(m, arena, &config, 0, error);
    const int size = framed && m->tx > FL_MAX_SMALL_ARRAY ? fl_tile_convolver_choose_size(&config, span_length(m)) : 0;
    return size ? use_tiles(m, arena, &config, size, error)
                : share_out_taps(m, arena, &config, fl_convolver_choose_block(&config, span_length(m)), error);
}

fl_multipath *fl_multipath_create(fl_arena *arena, const fl_scenario *scenario, int user, bool framed,
                                  fl_error *error) {
    fl_fading *fading = fl_fading_create(arena, scenario, user, error);
    fl_multipath *m = fading ? fl_arena_object(arena, sizeof *m, error) : NULL;
    if (!m)
        return NULL;
    const int tx = scenario->link.tx_antennas, rx = scenario->link.rx_antennas, taps = fl_fading_taps(fading)->count;
    const uint64_t frame = (uint64_t)fl_layout_of(scenario).frame_samples;
    const fl_list *offsets = &scenario->channel.pair_cfo;
    *m = (fl_multipath){
        .tx = tx,
        .rx = rx,
        .taps = taps,
        .fading = fading,
        .pulses = FL_NEW(arena, fl_pulse, taps),
        .pair_steps = offsets->count ? FL_NEW(arena, fl_angle, rx * tx) : NULL,
        .block_length = frame,
        .block_edge = frame,
        .part = offsets->count ? fl_split_create(arena, FL_TILE) : (fl_split){0},
        .gains = FL_NEW(arena, fl_cf, rx * tx * taps),
        .next_gains = FL_NEW(arena, fl_cf, rx * tx * taps),
        .slopes = fl_fading_type_of(fading)->continuous ? FL_NEW(arena, fl_cf, rx * tx * taps) : NULL,
    };
    if (!fl_arena_ok(arena, error))
        return NULL;
    space_knots(m);
    for (int pair = 0; pair < offsets->count; pair++)
        m->pair_steps[pair] = fl_angle_of_ratio(offsets->values[pair], scenario->ofdm.fft_size);
    if (!design_pulses(m, scenario->channel.timing_offset_samples, error))
        return NULL;
    return choose_form(m, arena, scenario->ofdm.cp_length, framed, error) ? m : NULL;
}

int fl_multipath_memory(const fl_multipath *multipath) {
    if (multipath->mix_first)
        return fl_delay_bank_memory(multipath->delays) + FL_DELAY_TAPS;
    return FL_MAX(fl_delay_bank_memory(multipath->delays), multipath->late ? fl_convolver_memory(multipath->late) : 0);
}

/* Replayed gains have a corner at each multiple of their step. Shortens a span that holds `time` so that no corner lies
 * between two of its samples, which makes the line exact at all of them. A sample meets the gains of `lead` samples
 * later. */
static void avoid_corners(double step, uint64_t time, uint64_t lead, uint64_t *start, uint64_t *end) {
    const double before = floor((double)(time + lead) / step);
    const uint64_t first = (uint64_t)ceil(before * step), last = (uint64_t)fmin((before + 1) * step, 0x1p63);
    *start = time + lead < last ? FL_CLAMP(first, *start + lead, time + lead) - lead : time;
    *end = FL_CLAMP(last, time + lead + 1, *end + lead) - lead;
}

/* Between knots at times a and b, g(n) = g(a) + (n - a) slope, with slope = (g(b) - g(a)) / (b - a). */
static void start_knot_span(fl_multipath *m, uint64_t time) {
    const int count = m->rx * m->tx * m->taps;
    const uint64_t knot = time - time % m->knot_spacing;
    uint64_t start = FL_MAX(knot, m->retuned_at), end = knot + m->knot_spacing;
    const uint64_t lead = m->mix_first ? (uint64_t)m->latency : 0;
    if (fl_fading_taps(m->fading)->step > 0)
        avoid_corners(fl_fading_taps(m->fading)->step, time, lead, &start, &end);
    if (start != m->span_end || start == 0)
        fl_fading_gains(m->fading, 0, (double)(start + lead), m->next_gains);
    memcpy(m->gains, m->next_gains, (size_t)count * sizeof *m->gains);
    m->span_start = start;
    m->span_end = end;
    fl_fading_gains(m->fading, 0, (double)(end + lead), m->next_gains);
    for (int i = 0; i < count; i++)
        m->slopes[i] = (m->next_gains[i] - m->gains[i]) / (float)(m->span_end - start);
}

void fl_multipath_retune(fl_multipath *multipath, uint64_t time, double frequency) {
    fl_multipath *m = multipath;
    if (!fl_fading_retune(m->fading, (double)time, frequency))
        return;
    space_knots(m);
    m->retuned_at = time;
    if (time >= m->span_end)
        return;
    for (int i = 0; i < m->rx * m->tx * m->taps; i++) /* the span ends here, where its line has got to */
        m->next_gains[i] = m->gains[i] + m->slopes[i] * (float)(time - m->span_start);
    m->span_end = time;
}

static void start_block_span(fl_multipath *m, uint64_t time) {
    const uint64_t block = fl_block_at(m, time);
    fl_fading_gains(m->fading, block, 0, m->gains);
    m->span_end = fl_fading_type_of(m->fading)->per_frame ? block * m->block_length + m->block_edge : UINT64_MAX;
}

static void pick_early(const fl_multipath *m, const fl_cf *all, fl_cf *early) {
    for (int pair = 0; pair < m->rx * m->tx; pair++)
        for (int i = 0; i < m->early.count; i++)
            *early++ = all[pair * m->taps + m->early.taps[i]];
}

static void start_span(fl_multipath *m, uint64_t time) {
    (m->slopes ? start_knot_span : start_block_span)(m, time);
    if (m->tiles)
        fl_tile_convolver_update(m->tiles, m->gains, m->next_gains, m->slopes ? (int)(m->span_end - m->span_start) : 0);
    if (m->mix_first)
        fl_mix_first_update(m->mix_first, m->gains, m->slopes);
    if (!m->late)
        return;
    fl_convolver_update(m->late);
    pick_early(m, m->gains, m->early.gains);
    if (m->slopes)
        pick_early(m, m->slopes, m->early.slopes);
}

static int into_span(const fl_multipath *m, uint64_t time) {
    return m->slopes ? (int)(time - m->span_start) : 0;
}

static const fl_cf *early_slopes(const fl_multipath *m, int first) {
    return m->slopes ? m->early.slopes + first : NULL;
}

/* Sums what `antennas` transmit antennas from `t` on bring to receive antenna `r`. */
static void mix(const fl_multipath *m, int r, int t, int antennas, uint64_t time, int count, fl_split out) {
    const int taps = m->early.count, first = (r * m->tx + t) * taps;
    fl_dsp()->mix(&m->early.inputs[t * taps], m->early.gains + first, early_slopes(m, first), antennas * taps,
                  into_span(m, time), count, out);
}

/* Receive antennas `r` and `r` + 1. */
static void mix_two(const fl_multipath *m, int r, uint64_t time, int count, const fl_split out[2]) {
    const int terms = m->tx * m->early.count;
    fl_dsp()->mix_two(m->early.inputs, m->early.gains + r * terms, early_slopes(m, r * terms), terms,
                      into_span(m, time), count, out);
}

static void mix_with_pair_offsets(const fl_multipath *m, int r, uint64_t time, int count, fl_split out) {
    const fl_cf ones[] = {1, 1};
    const fl_split terms[] = {out, m->part};
    for (int t = 0; t < m->tx; t++) {
        const fl_split part = t ? m->part : out;
        mix(m, r, t, 1, time, count, part);
        fl_oscillate(&part, 1, time, count, 0, m->pair_steps[r * m->tx + t]);
        if (t)
            fl_dsp()->mix(terms, ones, NULL, FL_COUNT(terms), 0, count, out);
    }
}

static void sum_early(fl_multipath *m, uint64_t time, int count, const fl_split *out) {
    if (m->mix_first) {
        fl_mix_first_run(m->mix_first, m->early.inputs, into_span(m, time), count, out);
    } else if (m->pair_steps) {
        for (int r = 0; r < m->rx; r++)
            mix_with_pair_offsets(m, r, time, count, out[r]);
    } else {
        for (int r = 0; r + 1 < m->rx; r += 2)
            mix_two(m, r, time, count, out + r);
        if (m->rx % 2)
            mix(m, m->rx - 1, 0, m->tx, time, count, out[m->rx - 1]);
    }
}

void fl_multipath_run(fl_multipath *multipath, uint64_t time, int count, const fl_split *out) {
    fl_multipath *m = multipath;
    int delayed = 0; /* samples that the delay bank has passed */
    for (int done = 0, run = 0; done < count; done += run, time += (uint64_t)run) {
        fl_split sent[FL_MAX_TX_ANTENNAS], arrived[FL_MAX_RX_ANTENNAS] = {0};
        if (done == delayed)
            delayed += m->tiles ? count : fl_delay_bank_run(m->delays, count - done, m->early.inputs);
        else
            for (int i = 0; i < m->tx * m->early.count; i++)
                m->early.inputs[i] = fl_split_at(m->early.inputs[i], run);
        if (time >= m->span_end)
            start_span(m, time);
        run = (int)FL_MIN((uint64_t)(delayed - done), m->span_end - time);
        for (int r = 0; r < m->rx; r++)
            arrived[r] = fl_split_at(out[r], done);
        if (m->tiles || m->late)
            for (int t = 0; t < m->tx; t++)
                sent[t] = fl_delay_bank_latest(m->delays, t, count - done);
        if (m->tiles)
            fl_tile_convolver_run(m->tiles, sent, into_span(m, time), run, arrived);
        else
            sum_early(m, time, run, arrived);
        if (m->late)
            fl_convolver_add(m->late, sent, time, into_span(m, time), run, arrived);
    }
}
