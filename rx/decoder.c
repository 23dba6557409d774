#include "rx/decoder.h"

#include <string.h>

#include "common/detection/detector.h"
#include "common/ofdm/modulation.h"
#include "common/ofdm/space_time.h"
#include "common/precoding/modulo.h"
#include "common/precoding/triangular.h"
#include "rx/tracker.h"

struct fl_decoder {
    const fl_downlink *downlink;
    const fl_space_time *code;
    int user;
    int first_column; /* of those on the air that the detector sees */
    int own_row;      /* where this user's estimates start among the detector's */
    bool tracks;
    const fl_detector *detector;
    void *detector_state;
    fl_detection problem;
    uint8_t *bits;
    fl_matrices on_air; /* the effective channel of every column */
    fl_matrices
        shaping; /* turns it into the one that the data meets: B^-1, and 0 for silent streams. May have no data. */
    fl_modulo modulo;
    fl_matrices estimates; /* the detector's, for a frame */

    fl_tracker tracker;
    uint8_t *labels;
    fl_matrices decided, folded, resent, expected; /* for one block */
};

/* A detector takes in the other users' streams if it can do better than to treat them as noise. */
static bool sees_others(const fl_scenario *s, const fl_layout *l, const fl_detector *detector) {
    if (s->link.multiuser == FL_USERS_SPLIT)
        return false;
    return detector->joint ? s->link.multiuser == FL_USERS_SUPERPOSED : detector->loaded || l->streams <= l->rx;
}

fl_decoder *fl_decoder_create(fl_arena *arena, const fl_scenario *scenario, const fl_downlink *downlink, int user,
                              fl_error *error) {
    fl_decoder *d = fl_arena_object(arena, sizeof *d, error);
    if (!d)
        return NULL;
    const fl_layout l = fl_layout_of(scenario);
    const fl_space_time *code = fl_space_time_at(scenario->link.space_time);
    const fl_detector *detector =
        code->antennas ? &fl_detector_space_time : fl_detector_at(scenario->receiver.detector);
    const int users = sees_others(scenario, &l, detector) ? downlink->users : 1, columns = users * fl_streams(scenario);
    const int rows = code->antennas ? users : columns, stride = fl_stride(l.used);
    *d = (fl_decoder){
        .downlink = downlink,
        .code = code,
        .user = user,
        .first_column = users > 1 ? 0 : fl_first_column(downlink, user),
        .own_row = users > 1 ? user * rows / users : 0,
        .tracks = scenario->receiver.csi == FL_CSI_ESTIMATED,
        .detector = detector,
        .bits = FL_NEW(arena, uint8_t, columns * stride),
        .on_air = fl_matrices_create(arena, l.rx, l.streams, l.used),
        .modulo = fl_modulo_create(arena, downlink->feedback, fl_modulation_bits(scenario->link.modulation)),
        .estimates = fl_matrices_create(arena, rows, l.data_symbols / code->slots * code->symbols, l.used),
        .tracker.fitter = fl_phase_fitter_create(arena, &l),
        .labels = FL_NEW(arena, uint8_t, rows * code->symbols * stride),
        .decided = fl_matrices_create(arena, rows, code->symbols, l.used),
        .folded = fl_matrices_create(arena, rows, code->symbols, l.used),
        .resent = fl_matrices_create(arena, columns, code->slots, l.used),
        .expected = fl_matrices_create(arena, l.rx, code->slots, l.used),
    };
    if (downlink->feedback.data || scenario->link.streams == FL_STREAMS_AUTO || downlink->of[user].groups.used < l.used)
        d->shaping = fl_matrices_create(arena, columns, columns, l.used);
    d->problem.bits = d->bits;
    for (int slot = 0; slot < code->slots; slot++)
        d->problem.effective[slot] = fl_matrices_create(arena, l.rx, columns, l.used);
    d->detector_state = detector->create(arena, scenario, &d->problem);
    if (!fl_arena_ok(arena, error))
        return NULL;
    fl_decoder_update(d);
    return d;
}

void fl_decoder_update(fl_decoder *decoder) {
    const fl_decoder *d = decoder;
    const fl_matrices feedback = d->downlink->feedback, e = d->problem.effective[0];
    const int n = d->downlink->of[0].streams;
    for (int column = 0; column < e.columns; column += n) /* users who share subcarriers have the same modulation */
        memcpy(&d->bits[column * e.stride], d->downlink->bits[d->user], (size_t)n * (size_t)e.stride);
    if (feedback.data)
        fl_modulo_update(&d->modulo);
    for (int k = 0; d->shaping.data && k < e.count; k++) {
        fl_cd b[FL_SQUARE_ENTRIES], shaping[FL_SQUARE_ENTRIES];
        if (feedback.data) {
            fl_lane_get(feedback, k, b);
            fl_triangular_inverse(b, n, shaping);
        }
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++)
                fl_put(d->shaping, i, j, k,
                       !d->bits[j * e.stride + k] ? 0
                       : feedback.data            ? (fl_cf)shaping[i * n + j]
                                                  : (fl_cf)(i == j));
    }
}

static void prepare(fl_decoder *d, const fl_observation *seen, int first_symbol) {
    for (int slot = 0; slot < (seen->varies ? d->code->slots : 1); slot++) {
        const fl_matrices out = d->problem.effective[slot],
                          visible = fl_columns(d->on_air, d->first_column, out.columns);
        seen->effective(seen->source, first_symbol + slot, d->on_air);
        if (d->shaping.data)
            fl_dsp()->multiply(visible, d->shaping, out);
        else
            memcpy(out.data, visible.data, fl_floats(out) * sizeof(float));
    }
    d->detector->prepare(d->detector_state);
}

/* Leaves in d->expected what one block would have been without noise, had the estimates' nearest symbols been sent. */
static void resend(fl_decoder *d, fl_matrices estimates) {
    const fl_kernels *dsp = fl_dsp();
    const fl_labels labels = {d->bits, d->labels};
    const bool wraps = d->modulo.feedback.data;
    if (wraps) {
        dsp->blend(1, estimates, 0, estimates, d->folded);
        fl_modulo_decode(&d->modulo, d->folded);
    }
    dsp->slice(wraps ? d->folded : estimates, labels);
    dsp->map(labels, d->decided);
    if (wraps) { /* put back the periods that the modulo took off */
        dsp->blend(1, estimates, -1, d->folded, d->folded);
        dsp->blend(1, d->decided, 1, d->folded, d->decided);
    }
    if (d->code->antennas)
        memset(d->resent.data, 0, fl_floats(d->resent) * sizeof(float));
    for (int user = 0; d->code->antennas && user < d->decided.rows; user++)
        fl_space_time_add(d->code, d->decided, user, d->resent, user * d->code->antennas);
    for (int slot = 0; slot < d->code->slots; slot++)
        dsp->multiply(d->problem.effective[d->problem.varies ? slot : 0],
                      fl_columns(d->code->antennas ? d->resent : d->decided, slot, 1),
                      fl_columns(d->expected, slot, 1));
}

static void detect_and_track(fl_decoder *d, fl_matrices received, fl_matrices estimates) {
    fl_tracker_predict(&d->tracker, received);
    d->detector->detect(d->detector_state, received, estimates);
    resend(d, estimates);
    if (fl_tracker_correct(&d->tracker, received, d->expected, d->problem.noise))
        d->detector->detect(d->detector_state, received, estimates);
}

void fl_decoder_run(fl_decoder *decoder, const fl_observation *seen, fl_matrices estimates) {
    fl_decoder *d = decoder;
    const int slots = d->code->slots, symbols = d->code->symbols, blocks = seen->data.columns / slots;
    const int step = seen->varies || d->tracks ? 1 : blocks;
    const fl_matrices all = estimates.rows == d->estimates.rows ? estimates : d->estimates;
    d->problem.varies = seen->varies;
    d->problem.noise = seen->noise;
    fl_tracker_reset(&d->tracker);
    for (int block = 0; block < blocks; block += step) {
        const fl_matrices received = fl_columns(seen->data, block * slots, step * slots),
                          out = fl_columns(all, block * symbols, step * symbols);
        if (block == 0 || seen->varies)
            prepare(d, seen, block * slots);
        if (d->tracks)
            detect_and_track(d, received, out);
        else
            d->detector->detect(d->detector_state, received, out);
    }
    for (int column = 0; all.data != estimates.data && column < all.columns; column++)
        memcpy(fl_re(estimates, 0, column), fl_re(all, d->own_row, column),
               fl_floats(fl_columns(estimates, 0, 1)) * sizeof(float));
    if (d->modulo.feedback.data)
        fl_modulo_decode(&d->modulo, estimates);
}
