#include "rx/detection/block_equaliser.h"

#include <cblas.h>
#include <lapacke.h>

#include "common/detection/detector.h"
#include "common/ofdm/waveform.h"
#include "rx/detection/demapper.h"
#include "rx/detection/interference_meter.h"

/* Zero forcing stops short of directions in which single-precision samples hold nothing. */
#define LEAST_REGULARISATION 1e-15
#define PROFILE_MEMORY 0.97

enum { PANEL = 16 };

/* A symbol of this block (0), the last (-1) or the next (1). */
typedef struct {
    int block, symbol;
} unknown;

struct fl_block_equaliser {
    const fl_payload *payload;
    fl_block_plan plan;
    int order;
    bool regularised, feeds_back, tracks;
    int first, length; /* the samples looked at, from the end of the block's prefix */
    int rows, columns;
    unknown *unknowns; /* the neighbours' symbols, and then the block's own */

    fl_modem modem;
    float *frequencies;
    fl_matrices response;
    fl_cf *impulses; /* [rx][tx][fft], circular */
    double *profile; /* by delay from the front end's reference, which holds still while its window moves */
    int shift;       /* where the taps start in those */

    fl_cd *matrix, *triangle, *reflectors, *work, *observed, *solution;
    double *gains;
    float *noise_gains;           /* each estimate's variance over the noise's */
    fl_interference_meter *meter; /* NULL, like the next, if nothing depends on the noise */
    fl_variances *variances;
    fl_demapper *demapper; /* NULL unless the link has packets */
    fl_cf *samples;
    fl_matrices decided;
    uint8_t *labels;
};

static fl_cd tap(const fl_block_equaliser *d, int r, int t, int delay) {
    const fl_layout *l = &d->plan.layout;
    return d->impulses[(r * l->tx + t) * l->fft + (d->shift + delay + l->fft) % l->fft];
}

/* Adds what a symbol of this value brings to the samples looked at. Returns whether it reaches them. `out` may be NULL.
 */
static bool add_symbol(const fl_block_equaliser *d, unknown u, fl_cd value, fl_cd *out) {
    const fl_layout *l = &d->plan.layout;
    bool reaches = false;
    for (int at = d->plan.instants[u.symbol]; at >= -l->data_prefix; at -= l->fft) {
        const int origin = at + u.block * l->data_samples - d->first;
        for (int n = FL_MAX(origin, 0); n <= origin + d->order && n < d->length; n++) {
            reaches = true;
            if (!out)
                return true;
            for (int r = 0; r < l->rx; r++)
                out[r * d->length + n] += value * tap(d, r, d->plan.antennas[u.symbol], n - origin);
        }
    }
    return reaches;
}

static void list_unknowns(fl_block_equaliser *d) {
    for (int i = 0; i < d->plan.symbols; i++) {
        const unknown neighbour = {d->feeds_back ? 1 : -1, i};
        if (add_symbol(d, neighbour, 0, NULL))
            d->unknowns[d->columns++] = neighbour;
    }
    for (int i = 0; i < d->plan.symbols; i++)
        d->unknowns[d->columns++] = (unknown){0, i};
}

fl_block_equaliser *fl_block_equaliser_create(fl_arena *arena, const fl_scenario *scenario, const fl_payload *payload,
                                              fl_error *error) {
    fl_block_equaliser *d = fl_arena_object(arena, sizeof *d, error);
    if (!d)
        return NULL;
    const fl_layout l = fl_layout_of(scenario);
    const int order = scenario->block.channel_order, symbols = scenario->block.symbols;
    const bool feeds_back = scenario->block.receiver == FL_BLOCK_FEEDBACK;
    const int length = feeds_back ? l.data_prefix + l.fft + order : l.data_samples - l.data_prefix;
    *d = (fl_block_equaliser){
        .payload = payload,
        .plan = fl_block_plan_create(arena, scenario),
        .order = order,
        .regularised = fl_detector_at(scenario->receiver.detector)->regularised,
        .feeds_back = feeds_back,
        .tracks = scenario->receiver.csi == FL_CSI_ESTIMATED,
        .first = feeds_back ? -l.data_prefix : 0,
        .length = length,
        .rows = l.rx * length,
        .unknowns = FL_NEW(arena, unknown, 2 * symbols),
        .modem = fl_modem_create(arena, &l, FL_FFT_INVERSE),
        .response = fl_matrices_create(arena, l.rx, l.tx, l.used),
        .impulses = FL_NEW(arena, fl_cf, l.rx * l.tx * l.fft),
        .profile = FL_NEW(arena, double, l.fft),
        .samples = FL_NEW(arena, fl_cf, length),
        .decided = fl_matrices_create(arena, 1, 1, symbols),
        .labels = FL_NEW(arena, uint8_t, fl_stride(symbols)),
    };
    d->frequencies = fl_frequencies_create(arena, &l);
    if (!fl_arena_ok(arena, error))
        return NULL;
    list_unknowns(d);
    d->matrix = FL_NEW(arena, fl_cd, d->rows * d->columns);
    d->triangle = FL_NEW(arena, fl_cd, d->columns * d->columns);
    d->reflectors = FL_NEW(arena, fl_cd, PANEL * d->columns);
    d->work = FL_NEW(arena, fl_cd, PANEL * d->columns);
    d->observed = FL_NEW(arena, fl_cd, d->rows);
    d->solution = FL_NEW(arena, fl_cd, d->columns);
    d->gains = FL_NEW(arena, double, symbols);
    d->noise_gains = FL_NEW(arena, float, symbols);
    if (fl_has_packets(scenario) || d->regularised) {
        d->meter = fl_interference_meter_create(arena, scenario, payload, error);
        d->variances = fl_variances_create(arena, payload, error);
    }
    if (fl_has_packets(scenario))
        d->demapper = fl_demapper_create(arena, payload, 1, 0, error);
    return fl_arena_ok(arena, error) ? d : NULL;
}

/* An estimating front end puts its window anywhere that suits the training, so the taps are looked for. Of places
 * that differ only by taps below the noise it takes the latest, which keeps the last symbols inside the block. */
static void find_taps(fl_block_equaliser *d, int lag, double noise) {
    const fl_layout *l = &d->plan.layout;
    const int back = l->fft - lag % l->fft;
    for (int n = 0; n < l->fft; n++)
        d->profile[n] *= PROFILE_MEMORY;
    for (int i = 0; i < l->rx * l->tx * l->fft; i++)
        d->profile[(i + back) % l->fft] += fl_power(d->impulses[i]);
    double most = -1;
    for (int shift = -(l->fft - d->order) / 2; shift < l->fft - (l->fft - d->order) / 2 - d->order / 2; shift++) {
        double energy = 0;
        for (int n = 0; n <= d->order; n++)
            energy += d->profile[(shift + n + back + l->fft) % l->fft] * (1 - n * fmin(noise, 0.1) / l->fft);
        d->shift = energy > most ? shift : d->shift;
        most = fmax(most, energy);
    }
}

static void load_taps(fl_block_equaliser *d, const fl_observation *seen, int block, bool searches) {
    const fl_layout *l = &d->plan.layout;
    const float scale = 1 / sqrtf((float)(l->fft * l->tx)); /* with the symbols' amplitude */
    const int lag = (int)lroundf(seen->place(seen->source, block).lag);
    seen->response(seen->source, block, d->response);
    fl_dsp()->rotate_lanes(d->response, d->frequencies, 0, (float)-lag);
    fl_dsp()->blend(scale, d->response, 0, d->response, d->response);
    memset(d->impulses, 0, (size_t)(l->rx * l->tx * l->fft) * sizeof *d->impulses);
    for (int pair = 0; pair < l->rx * l->tx; pair++)
        fl_add_offset_symbol(&d->modem, fl_entry(d->response, pair / l->tx, pair % l->tx), 0,
                             &d->impulses[pair * l->fft]);
    if (searches)
        find_taps(d, lag, seen->noise);
}

/* The samples are y = A s + n, with A (rx length) by unknowns and noise of variance N. The estimate of s is
 *   (A^H A + r I)^-1 A^H y    where r is N for MMSE, and next to 0 for zero forcing
 * It is found from the QR decomposition of [sqrt(r) I; A], which keeps the precision that the normal equations would
 * lose. With p_i = [(R^H R)^-1]_ii, symbol i has
 *   g_i = 1 - r p_i           its gain
 *   v_i = N p_i / g_i         its variance, once that gain is divided out */
static void factorise(fl_block_equaliser *d, double noise) {
    const int n = d->columns, own = d->plan.symbols;
    const double regularisation = fmax(d->regularised ? noise : 0, LEAST_REGULARISATION);
    memset(d->matrix, 0, (size_t)(d->rows * n) * sizeof *d->matrix);
    memset(d->triangle, 0, (size_t)(n * n) * sizeof *d->triangle);
    for (int c = 0; c < n; c++) {
        add_symbol(d, d->unknowns[c], 1, &d->matrix[c * d->rows]);
        d->triangle[c * n + c] = sqrt(regularisation);
    }
    LAPACKE_ztpqrt_work(LAPACK_COL_MAJOR, d->rows, n, 0, FL_MIN(PANEL, n), d->triangle, n, d->matrix, d->rows,
                        d->reflectors, PANEL, d->work);
    /* The block's own symbols come last, so the corner of R is all that they need. It is inverted in place. */
    fl_cd *corner = &d->triangle[(n - own) * (n + 1)];
    LAPACKE_ztrtri_work(LAPACK_COL_MAJOR, 'U', 'N', own, corner, n);
    for (int i = 0; i < own; i++) {
        double inverse = 0;
        for (int j = i; j < own; j++)
            inverse += fl_power(corner[j * n + i]);
        d->gains[i] = d->regularised ? 1 - regularisation * inverse : 1;
        d->noise_gains[i] = (float)(inverse / fmax(d->gains[i], 1e-9));
    }
}

static void load_samples(fl_block_equaliser *d, const fl_observation *seen, int block) {
    const fl_layout *l = &d->plan.layout;
    const fl_frame *frame = seen->frame;
    fl_window window = seen->place(seen->source, block).window;
    const int start = FL_CLAMP(window.start + d->shift + d->first, 0, frame->count - d->length);
    window.phase += window.offset * (start - window.start);
    for (int r = 0; r < l->rx; r++) {
        fl_derotate(l, &frame->samples[r * frame->count + start], d->length, window, 1, d->samples);
        for (int n = 0; n < d->length; n++)
            d->observed[r * d->length + n] = d->samples[n];
    }
}

static void solve(fl_block_equaliser *d, fl_matrices estimates) {
    const int n = d->columns, own = d->plan.symbols;
    fl_cd *symbols = &d->solution[n - own];
    memset(d->solution, 0, (size_t)n * sizeof *d->solution);
    LAPACKE_ztpmqrt_work(LAPACK_COL_MAJOR, 'L', 'C', d->rows, 1, n, 0, FL_MIN(PANEL, n), d->matrix, d->rows,
                         d->reflectors, PANEL, d->solution, n, d->observed, d->rows, d->work);
    cblas_ztrmv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, own, &d->triangle[(n - own) * (n + 1)], n,
                symbols, 1);
    for (int i = 0; i < own; i++)
        fl_put(estimates, 0, 0, i, (fl_cf)(symbols[i] / fmax(d->gains[i], 1e-9)));
}

static void decide(fl_block_equaliser *d, fl_matrices estimates, const uint8_t *bits) {
    fl_dsp()->slice(estimates, (fl_labels){bits, d->labels});
    fl_dsp()->map((fl_labels){bits, d->labels}, d->decided);
}

static void note_variances(const fl_block_equaliser *d, int block, int blocks) {
    const fl_variance_terms terms = fl_variances_begin(d->variances, block, blocks, 1);
    for (int i = 0; i < d->plan.symbols; i++) {
        terms.noise_gain[i] = d->noise_gains[i];
        terms.signal_gain[i] = 1;
    }
}

static void equalise_frame(fl_block_equaliser *d, const fl_observation *seen, double noise, bool first_pass,
                           fl_matrices estimates) {
    const fl_payload *payload = d->payload;
    decide(d, fl_columns(payload->symbols, 0, 1), payload->bits);
    for (int block = 1; block + 1 < estimates.columns; block++) {
        if (block == 1 || seen->varies) {
            load_taps(d, seen, block, d->tracks && first_pass && block == 1);
            factorise(d, noise);
            if (d->variances)
                note_variances(d, block, seen->varies ? 1 : estimates.columns - 2);
        }
        load_samples(d, seen, block);
        if (d->feeds_back)
            for (int i = 0; i < d->plan.symbols; i++)
                add_symbol(d, (unknown){-1, i}, -fl_get(d->decided, 0, 0, i), d->observed);
        solve(d, fl_columns(estimates, block, 1));
        decide(d, fl_columns(estimates, block, 1), payload->bits);
    }
}

const float *fl_block_equaliser_run(fl_block_equaliser *equaliser, const fl_observation *seen, fl_matrices estimates) {
    fl_block_equaliser *d = equaliser;
    const bool measures = d->meter && fl_interference_meter_start(d->meter, seen);
    fl_disturbance disturbance = {fl_known_noise(seen), 0};
    int pass = 0;
    do {
        if (d->meter)
            disturbance = fl_interference_meter_disturbance(d->meter);
        equalise_frame(d, seen, disturbance.noise, pass++ == 0, estimates);
    } while (measures && fl_interference_meter_add(d->meter, estimates, d->variances, NULL));
    return d->demapper ? fl_demapper_finish(d->demapper, estimates, d->variances, disturbance, NULL) : NULL;
}
