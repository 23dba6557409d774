#include "rx/detection/whole_symbol.h"

#include "common/ofdm/space_time.h"

enum { MOST_SLOTS = 4 };

/* The search ends when what it could still gain is this share of the noise, or at float precision. A deep fade makes
 * the preconditioned gradient understate that gain, hence the margin. */
#define NOISE_SHARE 1e-11
#define PRECISION 1e-13

struct fl_whole_symbol {
    const fl_space_time *code;
    fl_modem forward, inverse;
    float *frequencies;
    const fl_observation *seen;
    fl_matrices precoders, adjoint;
    fl_matrices responses[MOST_SLOTS]; /* at the middle of each window */
    fl_matrices overlaps, half, blocks, preconditioner;
    fl_matrices streams, antennas, spectrum; /* stages between the unknowns and the samples */
    fl_matrices gradient, steepest, direction;
    fl_cf *residual, *image; /* [slot][rx][sample] */
    fl_split products;
    int samples;
};

fl_whole_symbol *fl_whole_symbol_create(fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    const fl_layout l = fl_layout_of(scenario);
    const fl_space_time *code = fl_space_time_at(scenario->link.space_time);
    const int rows = code->antennas ? 1 : l.streams, samples = code->slots * l.rx * l.fft;
    fl_whole_symbol *w = fl_arena_object(arena, sizeof *w, error);
    if (!w)
        return NULL;
    *w = (fl_whole_symbol){
        .code = code,
        .forward = fl_modem_create(arena, &l, FL_FFT_FORWARD),
        .inverse = fl_modem_create(arena, &l, FL_FFT_INVERSE),
        .frequencies = fl_frequencies_create(arena, &l),
        .adjoint = fl_matrices_create(arena, l.streams, l.tx, l.used),
        .overlaps = fl_matrices_create(arena, l.tx, l.tx, l.used),
        .half = fl_matrices_create(arena, l.tx, l.streams, l.used),
        .blocks = fl_matrices_create(arena, l.streams, l.streams, l.used),
        .preconditioner = fl_matrices_create(arena, rows, rows, l.used),
        .streams = fl_matrices_create(arena, l.streams, code->slots, l.used),
        .antennas = fl_matrices_create(arena, l.tx, code->slots, l.used),
        .spectrum = fl_matrices_create(arena, 1, 1, l.used),
        .gradient = fl_matrices_create(arena, rows, code->symbols, l.used),
        .steepest = fl_matrices_create(arena, rows, code->symbols, l.used),
        .direction = fl_matrices_create(arena, rows, code->symbols, l.used),
        .residual = FL_NEW(arena, fl_cf, samples),
        .image = FL_NEW(arena, fl_cf, samples),
        .products = fl_split_create(arena, l.used),
        .samples = samples,
    };
    for (int slot = 0; slot < code->slots; slot++)
        w->responses[slot] = fl_matrices_create(arena, l.rx, l.tx, l.used);
    return fl_arena_ok(arena, error) ? w : NULL;
}

static void load_symbol(fl_whole_symbol *w, int symbol, int slot) {
    const fl_layout *l = &w->forward.layout;
    const fl_observation *seen = w->seen;
    const fl_placement place = seen->place(seen->source, symbol);
    seen->response(seen->source, symbol, w->responses[slot]);
    fl_dsp()->rotate_lanes(w->responses[slot], w->frequencies, 0, -place.lag);
    for (int r = 0; r < l->rx; r++) {
        fl_derotate(l, &seen->frame->samples[r * seen->frame->count + place.window.start], l->fft, place.window, 1,
                    &w->residual[(slot * l->rx + r) * l->fft]);
        for (int t = 0; t < l->tx; t++) {
            const fl_matrices entry = fl_entry(w->responses[slot], r, t);
            fl_dsp()->blend(1 / (float)fl_offset_gain(seen->pair_offsets[r][t], l->fft), entry, 0, entry, entry);
        }
    }
}

/* Inverts the diagonal blocks of G^H G + regularisation I. Under a space-time code they are multiples of the identity.
 */
static void precondition(fl_whole_symbol *w, float regularisation) {
    const fl_kernels *dsp = fl_dsp();
    const fl_layout *l = &w->forward.layout;
    const fl_matrices h = w->responses[0], diagonal = w->code->antennas ? fl_entry(w->blocks, 0, 0) : w->blocks;
    fl_clear(w->overlaps);
    for (int r = 0; r < l->rx; r++)
        for (int e = 0; e < l->tx * l->tx; e++) {
            const int a = e / l->tx, b = e % l->tx;
            const double kept = fl_offset_gain(w->seen->pair_offsets[r][b] - w->seen->pair_offsets[r][a], l->fft);
            dsp->add_product(fl_planes(h, r, a), fl_planes(h, r, b), FL_CONJUGATE_A, (float)kept, l->used,
                             fl_planes(w->overlaps, a, b));
        }
    dsp->multiply(w->overlaps, w->precoders, w->half);
    dsp->multiply(w->adjoint, w->half, w->blocks);
    for (int s = 1; s < w->code->antennas; s++)
        dsp->blend(1, diagonal, 1, fl_entry(w->blocks, s, s), diagonal);
    for (int s = 0; s < diagonal.rows; s++)
        for (int k = 0; k < l->used; k++)
            fl_re(diagonal, s, s)[k] =
                fl_re(diagonal, s, s)[k] * (float)w->code->slots / (float)w->code->symbols * 1.000001F + regularisation;
    dsp->equalise(diagonal, 0, w->preconditioner);
}

/* image = G direction */
static void apply(fl_whole_symbol *w) {
    const fl_layout *l = &w->forward.layout;
    fl_clear(w->streams);
    fl_space_time_add(w->code, w->direction, 0, w->streams, 0);
    fl_dsp()->multiply(w->precoders, w->streams, w->antennas);
    memset(w->image, 0, (size_t)w->samples * sizeof *w->image);
    for (int slot = 0; slot < w->code->slots; slot++)
        for (int pair = 0; pair < l->rx * l->tx; pair++) {
            const int r = pair / l->tx, t = pair % l->tx;
            fl_dsp()->multiply(fl_entry(w->responses[slot], r, t), fl_entry(w->antennas, t, slot), w->spectrum);
            fl_add_offset_symbol(&w->inverse, w->spectrum, w->seen->pair_offsets[r][t],
                                 &w->image[(slot * l->rx + r) * l->fft]);
        }
}

/* gradient = G^H residual */
static void apply_adjoint(fl_whole_symbol *w) {
    const fl_layout *l = &w->forward.layout;
    fl_clear(w->antennas);
    for (int slot = 0; slot < w->code->slots; slot++)
        for (int pair = 0; pair < l->rx * l->tx; pair++) {
            const int r = pair / l->tx, t = pair % l->tx;
            fl_demodulate(&w->forward, &w->residual[(slot * l->rx + r) * l->fft], l->fft,
                          (fl_window){.offset = w->seen->pair_offsets[r][t]}, w->spectrum);
            fl_dsp()->add_product(fl_planes(w->responses[slot], r, t), fl_planes(w->spectrum, 0, 0), FL_CONJUGATE_A, 1,
                                  l->used, fl_planes(w->antennas, t, slot));
        }
    fl_dsp()->multiply(w->adjoint, w->antennas, w->streams);
    fl_space_time_match(w->code, w->streams, w->gradient);
}

static double real_product(const fl_whole_symbol *w, fl_matrices a, fl_matrices b) {
    float sums[3];
    fl_dsp()->correlate(a, b, w->products);
    fl_dsp()->moments(w->products.re, w->frequencies, a.count, sums);
    return sums[0];
}

static double image_energy(const fl_whole_symbol *w) {
    double sum = 0;
    for (int i = 0; i < w->samples; i++)
        sum += fl_power(w->image[i]);
    return sum;
}

/* Preconditioned conjugate gradients on the normal equations (CGLS; Hestenes and Stiefel 1952), with P the
 * preconditioner. Each step is
 *   g = G^H (y - G s) - regularisation s
 *   d = P g + (g^H P g / its last value) d
 *   s += d Re(g^H d) / (|G d|^2 + regularisation |d|^2) */
static void minimise(fl_whole_symbol *w, float regularisation, fl_matrices s) {
    const fl_kernels *dsp = fl_dsp();
    const int unknowns = s.rows * s.columns * s.count;
    double previous = HUGE_VAL, enough = 0;
    fl_clear(s);
    fl_clear(w->direction);
    for (int step = 0; step < 4 * unknowns; step++) {
        apply_adjoint(w);
        dsp->blend(1, w->gradient, -regularisation, s, w->gradient);
        dsp->multiply(w->preconditioner, w->gradient, w->steepest);
        const double gain = real_product(w, w->gradient, w->steepest);
        if (step == 0)
            enough = fmax(PRECISION * gain, NOISE_SHARE * (double)w->seen->noise * unknowns);
        if (!(gain > enough))
            return;
        dsp->blend(1, w->steepest, (float)(gain / previous), w->direction, w->direction);
        previous = gain;
        apply(w);
        const float length =
            (float)(real_product(w, w->gradient, w->direction) /
                    (image_energy(w) + (double)regularisation * real_product(w, w->direction, w->direction)));
        dsp->blend(1, s, length, w->direction, s);
        for (int i = 0; i < w->samples; i++)
            w->residual[i] -= length * w->image[i];
    }
}

void fl_whole_symbol_solve(fl_whole_symbol *solver, const fl_observation *seen, int first, fl_matrices precoders,
                           float regularisation, fl_matrices estimates) {
    fl_whole_symbol *w = solver;
    w->seen = seen;
    w->precoders = precoders;
    fl_adjoint(precoders, w->adjoint);
    for (int slot = 0; slot < w->code->slots; slot++)
        load_symbol(w, first + slot, slot);
    precondition(w, regularisation);
    minimise(w, regularisation, estimates);
    if (regularisation <= 0)
        return;
    for (int row = 0; row < estimates.rows; row++)
        for (int k = 0; k < estimates.count; k++) {
            const float gain = fmaxf(1 - regularisation * fl_re(w->preconditioner, row, row)[k], 1e-6F);
            for (int column = 0; column < estimates.columns; column++)
                fl_put(estimates, row, column, k, fl_get(estimates, row, column, k) / gain);
        }
}
