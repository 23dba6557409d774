#include "rx/detection/mimo_detector.h"

#include "common/detection/detector.h"
#include "common/ofdm/modulation.h"
#include "common/ofdm/pairing.h"
#include "common/ofdm/space_time.h"
#include "common/ofdm/streams.h"
#include "common/precoding/modulo.h"
#include "common/precoding/spreading.h"
#include "common/precoding/thp_matrices.h"
#include "rx/detection/demapper.h"
#include "rx/detection/ramp.h"
#include "rx/detection/remodulator.h"
#include "rx/detection/whitener.h"
#include "rx/detection/whole_symbol.h"
#include "rx/estimation/inner_product.h"
#include "rx/estimation/tracking_pilots.h"
#include "rx/sync/phase_tracker.h"

/* It works a block at a time: the `span` symbols that hold one space-time codeword, or one symbol. */
struct fl_mimo_detector {
    fl_layout layout;
    const fl_downlink *downlink;
    const fl_precoding *own;
    const fl_payload *payload;
    const fl_space_time *code;
    fl_pairing pairing;
    int span;
    int first_column; /* of those on the air that the detector sees */
    int own_row;      /* where this user's estimates start among the detector's */
    bool tracks, leaves_offset;

    fl_matrices on_air; /* the effective channel of every column */
    /* The data meets on_air times this: THP's B^-1, and 0 for silent streams. Has no data if it would be I. */
    fl_matrices shaping;
    fl_matrices channels[FL_MAX_SLOTS]; /* that product, on the physical subcarriers of each symbol of a block */
    fl_matrices logical[FL_MAX_SLOTS];  /* and on the logical grid, in each slot of the code */
    fl_matrices others;                 /* the columns on the air that the detector does not see */
    fl_whitener *whitener;              /* NULL unless the detector is joint */
    fl_ramp *ramp;
    const fl_detector *detector;
    void *detector_state;
    fl_detection problem;
    uint8_t *bits;
    fl_cf rotations[2];
    fl_matrices gathered;  /* a block's received symbols on the logical grid */
    fl_matrices input;     /* what the detector was last given */
    fl_matrices estimates; /* the detector's, for a frame */
    fl_whole_symbol *whole_symbol;
    fl_matrices shaped_precoders;
    fl_modulo modulo;
    fl_spreading spreading;
    fl_disturbance disturbance;
    fl_interference_meter *meter; /* NULL, like the next, if nothing depends on the noise */
    fl_variances *variances;
    fl_matrices product;   /* as in fl_error_paths */
    fl_demapper *demapper; /* NULL unless the link has packets */

    fl_phase_tracker tracker;
    fl_tracking_pilots *pilots;  /* NULL unless there are any, and it tracks */
    fl_remodulator *remodulator; /* NULL unless it tracks */
    fl_matrices expected;        /* what a block should have been */
};

/* A detector takes in the other users' streams if it can do better than to treat them as noise. */
static bool sees_others(const fl_scenario *s, const fl_layout *l, const fl_detector *detector) {
    if (s->link.multiuser == FL_USERS_SPLIT)
        return false;
    return detector->joint ? s->link.multiuser == FL_USERS_SUPERPOSED : detector->regularised || l->streams <= l->rx;
}

static void create_buffers(fl_mimo_detector *d, fl_arena *arena, int rows, int columns) {
    const fl_layout *l = &d->layout;
    const int lanes = d->pairing.lanes, slots = d->code->slots, antennas = l->rx * d->pairing.copies;
    d->on_air = fl_matrices_create(arena, l->rx, l->streams, l->used);
    for (int slot = 0; slot < slots; slot++) {
        d->channels[slot] = fl_matrices_create(arena, l->rx, columns, l->used);
        d->problem.effective[slot] = d->logical[slot] =
            fl_pairs(&d->pairing) ? fl_matrices_create(arena, antennas, columns, lanes) : d->channels[slot];
    }
    d->others = fl_matrices_create(arena, l->rx, l->streams - columns, l->used);
    d->problem.bits = d->bits = FL_NEW(arena, uint8_t, rows * fl_stride(lanes));
    d->gathered = fl_matrices_create(arena, antennas, slots, lanes);
    d->estimates = fl_matrices_create(arena, rows, d->payload->symbols.columns, lanes);
    d->tracker.fitter = fl_phase_fitter_create(arena, l);
    d->expected = fl_matrices_create(arena, l->rx, d->span, l->used);
}

/* Zero forcing, and the decisions under a space-time code, do not depend on how much noise there is. LLRs do. */
static void create_noise_model(fl_mimo_detector *d, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    const fl_matrices e = d->logical[0];
    if (fl_has_packets(scenario))
        d->demapper = fl_demapper_create(arena, d->payload, d->estimates.rows, d->own_row, error);
    if (d->demapper || (d->detector->regularised && !d->whole_symbol)) {
        d->meter = fl_interference_meter_create(arena, scenario, d->payload, error);
        d->variances = fl_variances_create(arena, d->payload, error);
        d->product = fl_matrices_create(arena, e.columns * d->code->symbols, d->layout.streams, e.count);
    }
    if (d->detector->joint && !d->whole_symbol && (d->meter || d->others.columns))
        d->whitener =
            fl_whitener_create(arena, e, d->code->slots, FL_MAX(d->layout.data_symbols, d->code->slots), error);
}

fl_mimo_detector *fl_mimo_detector_create(fl_arena *arena, const fl_scenario *scenario, const fl_downlink *downlink,
                                          int user, const fl_payload *payload, fl_error *error) {
    fl_mimo_detector *d = fl_arena_object(arena, sizeof *d, error);
    if (!d)
        return NULL;
    const fl_layout l = fl_layout_of(scenario);
    const fl_space_time *code = fl_space_time_at(scenario->link.space_time);
    const fl_detector *detector =
        code->antennas ? &fl_detector_space_time : fl_detector_at(scenario->receiver.detector);
    const int users = sees_others(scenario, &l, detector) ? downlink->users : 1, columns = users * fl_streams(scenario);
    const bool whole = scenario->receiver.cfo_correction == FL_CFO_WHOLE_SYMBOL,
               spread = scenario->precoder.type == FL_PRECODER_BLOCK;
    *d = (fl_mimo_detector){
        .layout = l,
        .downlink = downlink,
        .own = downlink->of[user],
        .payload = payload,
        .code = code,
        .pairing = fl_pairing_of(scenario),
        .span = code->slots / fl_pairing_of(scenario).slots,
        .first_column = users > 1 ? 0 : fl_first_column(downlink, user),
        .own_row = users > 1 ? user * payload->symbols.rows : 0,
        .tracks = (scenario->receiver.csi == FL_CSI_ESTIMATED || fl_estimates_precoders(scenario)) && !spread,
        .leaves_offset = scenario->receiver.cfo_correction == FL_CFO_COMMON_PHASE,
        .detector = detector,
        .modulo = fl_modulo_create(arena, downlink->feedback, fl_modulation_bits(scenario->link.modulation)),
    };
    create_buffers(d, arena, users * payload->symbols.rows, columns);
    if (downlink->feedback.data || scenario->link.streams == FL_STREAMS_AUTO || downlink->adapts == FL_ADAPTS_RANK ||
        d->own->groups.used < l.used || l.tracking_pilots)
        d->shaping = fl_matrices_create(arena, columns, columns, l.used);
    if (scenario->precoder.type == FL_PRECODER_RAMP)
        d->ramp = fl_ramp_create(arena, &l, error);
    if (spread)
        d->spreading = fl_spreading_create(arena, payload->symbols, scenario->precoder.codebook_size, false);
    if (whole) {
        d->shaped_precoders = fl_matrices_create(arena, l.tx, columns, l.used);
        d->whole_symbol = fl_whole_symbol_create(arena, scenario, error);
    }
    if (d->tracks)
        d->remodulator = fl_remodulator_create(arena, scenario, d->estimates.rows, columns, d->bits, &d->modulo, error);
    if (d->tracks && l.tracking_pilots)
        d->pilots = fl_tracking_pilots_create(arena, &l, error);
    create_noise_model(d, arena, scenario, error);
    d->detector_state = detector->create(arena, scenario, &d->problem);
    if (!fl_arena_ok(arena, error))
        return NULL;
    fl_mimo_detector_update(d);
    return d;
}

void fl_mimo_detector_update(fl_mimo_detector *mimo) {
    const fl_mimo_detector *d = mimo;
    const fl_matrices feedback = d->downlink->feedback, own = d->payload->symbols;
    const int n = d->shaping.rows;
    for (int row = 0; row < d->estimates.rows; row += own.rows) /* each user may have an MCS of its own */
        memcpy(&d->bits[row * own.stride], row == d->own_row ? d->payload->bits : d->downlink->bits[row / own.rows],
               (size_t)own.rows * (size_t)own.stride);
    if (feedback.data)
        fl_modulo_update(&d->modulo);
    if (!d->shaping.data)
        return;
    for (int k = 0; k < own.count; k++) {
        fl_cd b[FL_SQUARE_ENTRIES], shaping[FL_SQUARE_ENTRIES];
        if (feedback.data) {
            fl_lane_get(feedback, k, b);
            fl_triangular_inverse(b, n, shaping);
        }
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++)
                fl_put(d->shaping, i, j, k,
                       !d->bits[j * d->estimates.rows / n * own.stride + k] ? 0
                       : feedback.data                                      ? (fl_cf)shaping[i * n + j]
                                                                            : (fl_cf)(i == j));
    }
}

static void shape(const fl_mimo_detector *d, fl_matrices in, float scale, fl_matrices out) {
    if (d->shaping.data)
        fl_dsp()->multiply(in, d->shaping, out);
    const fl_matrices shaped = d->shaping.data ? out : in;
    if (scale != 1 || shaped.data != out.data)
        fl_dsp()->blend(scale, shaped, 0, shaped, out);
}

/* Takes the channels of paired subcarriers to the logical grid. `offset` is the CFO that is left, in spacings. */
static void gather_channels(fl_mimo_detector *d, double offset) {
    for (int slot = 0; slot < (d->problem.varies ? d->code->slots : 1); slot++) {
        fl_pairing_gather(&d->pairing, d->channels[slot / d->pairing.slots], slot % d->pairing.slots, false,
                          d->logical[slot]);
        fl_pairing_add_leakage(&d->pairing, &d->layout, slot % d->pairing.slots, offset, d->logical[slot]);
    }
    if (d->pairing.slots > 1) {
        fl_pairing_find_rotations(&d->pairing, d->logical[0], d->logical[1], d->rotations);
        fl_pairing_derotate(&d->pairing, d->rotations, d->logical[1]);
    }
}

static void gather_others(const fl_mimo_detector *d, float gain) {
    const int own = d->channels[0].columns;
    for (int column = 0; column < d->others.columns; column++) {
        const fl_matrices from = fl_columns(d->on_air, column < d->first_column ? column : column + own, 1);
        fl_dsp()->blend(gain, from, 0, from, fl_columns(d->others, column, 1));
    }
}

/* Gives the detector the channel of the block that starts at `first_symbol`. */
static void prepare(fl_mimo_detector *d, const fl_observation *seen, bool varies, int first_symbol) {
    const double left = d->leaves_offset ? seen->offset - d->own->ramp : 0;
    const float gain = (float)fl_offset_gain(left, d->layout.fft);
    for (int symbol = 0; symbol < (varies ? d->span : 1); symbol++) {
        const fl_matrices out = d->channels[symbol];
        const fl_matrices on_air = out.columns == d->on_air.columns && !d->shaping.data ? out : d->on_air;
        seen->effective(seen->source, first_symbol + symbol, on_air);
        if (d->own->ramp != 0)
            fl_ramp_apply(d->ramp, d->own->ramp, first_symbol + symbol, on_air);
        shape(d, fl_columns(on_air, d->first_column, out.columns), gain, out);
    }
    d->problem.varies = varies || d->pairing.slots > 1;
    if (fl_pairs(&d->pairing))
        gather_channels(d, left * d->layout.fft);
    gather_others(d, gain);
    memcpy(d->problem.effective, d->logical, sizeof d->logical);
    if (d->whitener)
        fl_whitener_prepare(d->whitener, &d->problem, d->others, d->disturbance);
    d->detector->prepare(d->detector_state);
}

/* Notes how the disturbances reach `count` columns of estimates, through the prepared detector. */
static void trace_errors(const fl_mimo_detector *d, int first, int count) {
    const fl_matrices weights = d->detector->weights(d->detector_state);
    const fl_error_paths paths = {.weights = d->whitener ? fl_whitener_unfold(d->whitener, weights) : weights,
                                  .seen = d->logical[0],
                                  .others = d->others,
                                  .product = d->product,
                                  .first_row = d->own_row,
                                  .symbols = d->code->symbols,
                                  .parts = FL_MAX(d->code->antennas, 1),
                                  .joint = d->detector->joint};
    fl_variances_trace(d->variances, &paths, first, count);
}

static void detect(fl_mimo_detector *d, fl_matrices received, fl_matrices estimates) {
    if (fl_pairs(&d->pairing))
        for (int slot = 0; slot < d->code->slots; slot++)
            fl_pairing_gather(&d->pairing, fl_columns(received, slot / d->pairing.slots, 1), slot % d->pairing.slots,
                              true, fl_columns(d->gathered, slot, 1));
    if (d->pairing.slots > 1)
        fl_pairing_derotate(&d->pairing, d->rotations, fl_columns(d->gathered, 1, 1));
    const fl_matrices logical = fl_pairs(&d->pairing) ? d->gathered : received;
    d->input = d->whitener ? fl_whitener_apply(d->whitener, logical) : logical;
    d->detector->detect(d->detector_state, d->input, estimates);
}

/* At one receive antenna. */
static float others_power(const fl_mimo_detector *d) {
    return (float)(creal(fl_inner_product(d->others, d->others)) / (d->others.rows * d->others.count));
}

/* Phase tracking: compares the received symbols with what the tracking pilots should have produced, and then with what
 * the decisions would have. */
static void detect_and_track(fl_mimo_detector *d, const fl_observation *seen, bool varies, int first_symbol,
                             fl_matrices estimates) {
    const fl_matrices received = fl_columns(seen->data, first_symbol, d->span);
    fl_phase_tracker_predict(&d->tracker, received);
    if (d->pilots) {
        fl_tracking_pilots_expect(d->pilots, seen, first_symbol, d->expected);
        fl_phase_tracker_correct(&d->tracker, received, d->expected, d->problem.noise, received);
    }
    detect(d, received, estimates);
    /* The decisions say nothing of other users' streams. Those are whitened away, or else they count as noise. */
    const bool whitened = d->whitener && d->others.columns;
    const fl_matrices streams = fl_remodulate(d->remodulator, estimates),
                      *channels = whitened ? d->problem.effective : d->channels;
    const float noise = d->problem.noise + (whitened ? 0 : others_power(d));
    for (int symbol = 0; symbol < d->span; symbol++)
        fl_dsp()->multiply(channels[varies ? symbol : 0], fl_columns(streams, symbol, 1),
                           fl_columns(d->expected, symbol, 1));
    if (fl_phase_tracker_correct(&d->tracker, whitened ? d->input : received, d->expected, noise, received))
        detect(d, received, estimates);
}

static void detect_subcarriers(fl_mimo_detector *d, const fl_observation *seen, bool traces, fl_matrices estimates) {
    const bool varies = seen->varies || d->own->ramp != 0;
    const int symbols = d->code->symbols, blocks = seen->data.columns / d->span;
    const int step = varies || d->tracks || fl_pairs(&d->pairing) ? 1 : blocks;
    fl_phase_tracker_start(&d->tracker, seen->drift, d->span * d->layout.data_samples);
    for (int block = 0; block < blocks; block += step) {
        const fl_matrices received = fl_columns(seen->data, block * d->span, step * d->span),
                          out = fl_columns(estimates, block * symbols, step * symbols);
        if (block == 0 || varies) {
            prepare(d, seen, varies, block * d->span);
            if (traces)
                trace_errors(d, block * symbols, varies ? symbols : estimates.columns);
        }
        if (d->tracks)
            detect_and_track(d, seen, varies, block * d->span, out);
        else
            detect(d, received, out);
        if (d->demapper)
            fl_demapper_search(d->demapper, d->detector, d->detector_state, d->input, block * symbols);
    }
}

/* The LLRs are weighed as if each subcarrier were alone. */
static void detect_whole_symbols(fl_mimo_detector *d, const fl_observation *seen, bool traces, fl_matrices estimates) {
    shape(d, d->downlink->precoders, 1, d->shaped_precoders);
    for (int block = 0; block < seen->data.columns / d->span; block++) {
        fl_whole_symbol_solve(d->whole_symbol, seen, block * d->span, d->shaped_precoders,
                              d->detector->regularised ? d->disturbance.noise : 0,
                              fl_columns(estimates, block * d->code->symbols, d->code->symbols));
        if (traces) {
            prepare(d, seen, false, block * d->span);
            trace_errors(d, block * d->code->symbols, d->code->symbols);
        }
    }
}

/* If it `traces`, it also finds the estimates' variances. */
static void detect_frame(fl_mimo_detector *d, const fl_observation *seen, bool traces, fl_matrices estimates) {
    const fl_matrices all = estimates.rows == d->estimates.rows ? estimates : d->estimates;
    d->disturbance = d->meter ? fl_interference_meter_disturbance(d->meter) : (fl_disturbance){fl_known_noise(seen), 0};
    d->problem.noise = d->disturbance.noise;
    (d->whole_symbol ? detect_whole_symbols : detect_subcarriers)(d, seen, traces, all);
    if (all.data != estimates.data)
        for (int column = 0; column < all.columns; column++)
            memcpy(fl_re(estimates, 0, column), fl_re(all, d->own_row, column),
                   fl_floats(fl_columns(estimates, 0, 1)) * sizeof(float));
    if (d->modulo.feedback.data)
        fl_modulo_decode(&d->modulo, estimates);
    if (d->spreading.size)
        fl_spreading_apply(&d->spreading, d->own->block_index, estimates);
    if (d->spreading.size && traces)
        fl_variances_pool(d->variances);
}

const float *fl_mimo_detector_run(fl_mimo_detector *mimo, const fl_observation *seen, fl_matrices estimates) {
    fl_mimo_detector *d = mimo;
    const float *periods = d->modulo.feedback.data ? d->modulo.periods : NULL;
    const bool measures = d->meter && fl_interference_meter_start(d->meter, seen);
    do
        detect_frame(d, seen, measures || d->demapper, estimates);
    while (measures && fl_interference_meter_add(d->meter, estimates, d->variances, periods));
    return d->demapper ? fl_demapper_finish(d->demapper, estimates, d->variances, d->disturbance, periods) : NULL;
}

fl_interference fl_mimo_detector_interference(const fl_mimo_detector *mimo) {
    return mimo->meter ? fl_interference_meter_read(mimo->meter) : (fl_interference){0};
}
