#include "channel/multipath/convolver.h"

#include "common/dsp/planes.h"

enum { SHORTEST_BLOCK = 32, LONGEST_BLOCK = 2048, MOST_RESPONSE_BYTES = 16 << 20 };

/* Costs in multiply-adds of the direct form, as measured with AVX-512. They are the same on every host, since the
 * choice changes the rounding. */
#define FILTER_COST 40.0     /* a sample of one antenna through a fractional delay */
#define PRODUCT_COST 16.0    /* a sample through one partition of one response */
#define TRANSFORM_COST 120.0 /* a sample into or out of a transform */
#define PULSE_COST 20.0      /* one value of a pulse into a response */
#define WORTHWHILE 0.8

/* Each receive antenna has a row of responses for its gains, and then one for its slopes if there are any. */
struct fl_convolver {
    fl_convolver_config config;
    int block, partitions, rows_each, terms;
    fl_transform transform;
    fl_cf *windows;      /* [tx]: the last whole block, then the one that is being filled */
    fl_split *spectra;   /* [partition][tx]: of earlier windows, the latest first */
    fl_split *responses; /* [row][partition][tx] */
    fl_split product;
    fl_cf *impulse, *padded, *samples;
    fl_split *results; /* [row]: this block's */
    bool has_results;
};

static int partitions_for(const fl_convolver_config *config, int block) {
    int last = 0;
    for (const fl_pulse *p = config->pulses; p < config->pulses + config->taps; p++)
        last = FL_MAX(last, p->delay + p->length - 1);
    return last / block;
}

double fl_convolver_cost(const fl_convolver_config *config, int block, double span) {
    const double tx = config->tx, rows = config->rx * (config->slopes ? 2 : 1);
    const double filters = config->may_mix_first && !block ? config->rx : config->tx;
    double cost = 0;
    for (const fl_pulse *p = config->pulses; p < config->pulses + config->taps; p++)
        cost += fl_is_late(p, block)
                    ? tx * rows * p->length * PULSE_COST / span
                    : tx * config->rx * (config->slopes ? 6 : 4) + (p->length > 1) * filters * FILTER_COST;
    if (!block)
        return cost;
    const double responses = tx * rows * partitions_for(config, block);
    if (responses * 2 * block * sizeof(fl_cf) > MOST_RESPONSE_BYTES)
        return INFINITY;
    /* New gains need new responses, and the block that they fall in is made again. */
    return cost + (responses * PRODUCT_COST + (tx + rows) * TRANSFORM_COST) * (1 + block / span) +
           responses * block * TRANSFORM_COST / span;
}

int fl_convolver_choose_block(const fl_convolver_config *config, double span) {
    double least = WORTHWHILE * fl_convolver_cost(config, 0, span);
    int best = 0;
    for (int block = SHORTEST_BLOCK; block <= LONGEST_BLOCK; block *= 2) {
        const double cost = fl_convolver_cost(config, block, span);
        best = cost < least ? block : best;
        least = fmin(least, cost);
    }
    return best;
}

fl_convolver *fl_convolver_create(fl_arena *arena, const fl_convolver_config *config, int block, fl_error *error) {
    fl_convolver *c = fl_arena_object(arena, sizeof *c, error);
    if (!c)
        return NULL;
    const int partitions = partitions_for(config, block), terms = partitions * config->tx,
              rows_each = config->slopes ? 2 : 1, rows = rows_each * config->rx;
    *c = (fl_convolver){
        .config = *config,
        .block = block,
        .partitions = partitions,
        .rows_each = rows_each,
        .terms = terms,
        .transform = fl_transform_create(arena, 2 * block),
        .windows = FL_NEW(arena, fl_cf, config->tx * 2 * block),
        .spectra = fl_planes_create(arena, terms, 2 * block),
        .responses = fl_planes_create(arena, rows * terms, 2 * block),
        .product = fl_split_create(arena, 2 * block),
        .impulse = FL_NEW(arena, fl_cf, partitions * block),
        .padded = FL_NEW(arena, fl_cf, 2 * block),
        .samples = FL_NEW(arena, fl_cf, 2 * block),
        .results = fl_planes_create(arena, rows, block),
    };
    return fl_arena_ok(arena, error) ? c : NULL;
}

int fl_convolver_memory(const fl_convolver *convolver) {
    return (convolver->partitions + 2) * convolver->block;
}

static void add_pulse(const float *restrict pulse, int length, fl_cf gain, fl_cf *restrict impulse) {
    for (int i = 0; i < length; i++)
        impulse[i] += gain * pulse[i];
}

/* Of one antenna pair, into every tx-th of `out`. The scale makes up for transforms that are unitary. */
static void find_responses(const fl_convolver *c, const fl_cf *gains, const fl_split *out) {
    const float scale = sqrtf(2 * (float)c->block);
    memset(c->impulse, 0, (size_t)(c->partitions * c->block) * sizeof(fl_cf));
    for (int tap = 0; tap < c->config.taps; tap++) {
        const fl_pulse *pulse = &c->config.pulses[tap];
        if (fl_is_late(pulse, c->block))
            add_pulse(pulse->taps, pulse->length, scale * gains[tap], &c->impulse[pulse->delay - c->block]);
    }
    for (int p = 0; p < c->partitions; p++) {
        memcpy(c->padded, &c->impulse[p * c->block], (size_t)c->block * sizeof(fl_cf));
        fl_dsp()->to_subcarriers(&c->transform, c->padded, (fl_nco){0}, out[p * c->config.tx]);
    }
}

void fl_convolver_update(fl_convolver *convolver) {
    fl_convolver *c = convolver;
    for (int row = 0; row < c->rows_each * c->config.rx; row++) {
        const fl_cf *gains = row % c->rows_each ? c->config.slopes : c->config.gains;
        for (int t = 0; t < c->config.tx; t++)
            find_responses(c, &gains[(row / c->rows_each * c->config.tx + t) * c->config.taps],
                           &c->responses[row * c->terms + t]);
    }
    c->has_results = false;
}

static void start_block(fl_convolver *c) {
    const size_t tx = (size_t)c->config.tx, kept = (size_t)c->terms - tx;
    fl_split oldest[FL_MAX_TX_ANTENNAS];
    memcpy(oldest, c->spectra + kept, tx * sizeof *oldest);
    memmove(c->spectra + tx, c->spectra, kept * sizeof *oldest);
    memcpy(c->spectra, oldest, tx * sizeof *oldest);
    for (int t = 0; t < c->config.tx; t++) {
        fl_cf *window = &c->windows[t * 2 * c->block];
        fl_dsp()->to_subcarriers(&c->transform, window, (fl_nco){0}, c->spectra[t]);
        memcpy(window, window + c->block, (size_t)c->block * sizeof *window);
    }
    c->has_results = false;
}

/* Overlap-save with blocks of B samples. X[p][t] is the 2B-point spectrum of antenna t's input p blocks ago, and
 * H[p][t] that of partition p of its impulse response. The output is the second half of IFFT(sum over p and t of H X).
 */
static void find_results(fl_convolver *c) {
    const fl_kernels *dsp = fl_dsp();
    for (int row = 0; row < c->rows_each * c->config.rx; row++) {
        dsp->sum_products(&c->responses[row * c->terms], c->spectra, c->terms, 2 * c->block, c->product);
        dsp->to_samples(&c->transform, c->product, c->samples);
        dsp->split(c->samples + c->block, c->block, c->results[row]);
    }
    c->has_results = true;
}

/* `slopes` may be NULL. */
static void add_line(const float *restrict values, const float *restrict slopes, int first, int count,
                     float *restrict out) {
    for (int i = 0; i < count; i++)
        out[i] += values[i];
    if (!slopes)
        return;
    for (int i = 0; i < count; i++)
        out[i] += (float)(first + i) * slopes[i];
}

void fl_convolver_add(fl_convolver *convolver, const fl_split *in, uint64_t time, int first, int count,
                      const fl_split *out) {
    fl_convolver *c = convolver;
    for (int done = 0, run = 0; done < count; done += run) {
        const int at = (int)((time + (uint64_t)done) % (uint64_t)c->block);
        run = FL_MIN(count - done, c->block - at);
        if (at == 0)
            start_block(c);
        if (!c->has_results)
            find_results(c);
        for (int t = 0; t < c->config.tx; t++)
            fl_dsp()->join(fl_split_at(in[t], done), run, 1, &c->windows[(2 * t + 1) * c->block + at]);
        for (int r = 0; r < c->config.rx; r++) {
            const fl_split values = fl_split_at(c->results[r * c->rows_each], at),
                           slopes = c->config.slopes ? fl_split_at(c->results[2 * r + 1], at) : (fl_split){0};
            add_line(values.re, slopes.re, first + done, run, out[r].re + done);
            add_line(values.im, slopes.im, first + done, run, out[r].im + done);
        }
    }
}
