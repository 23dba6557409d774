#include "channel/multipath/tile_convolver.h"

#include "channel/multipath/pair_responses.h"
#include "common/dsp/planes.h"

enum { LEAST_SIZE = 64, MOST_SIZE = 4 * FL_TILE, MOST_RESPONSE_BYTES = 64 << 20 };

/* Costs in multiply-adds of the direct form, as in convolver.c. */
#define TRANSFORM_COST 80.0    /* one point */
#define PRODUCT_COST 12.0      /* one point of one response */
#define LONE_PRODUCT_COST 18.0 /* the same, if no second segment shares the loading of the response */

/* The gains at one end of the line, and their responses. */
typedef struct {
    fl_cf *gains;          /* [rx][tx][tap] */
    fl_matrices responses; /* rx by tx */
    fl_matrices products;  /* rx by segments */
} line_end;

struct fl_tile_convolver {
    int tx, rx, taps, size;
    int earliest, latest; /* the delays of the pulses' first and last samples; H is their difference */
    int segment;          /* N - H */
    int end_count;        /* 2 if the gains move, and otherwise 1 */
    line_end ends[2];
    float share; /* of the line that one sample covers */
    fl_transform transform;
    fl_split *shapes;    /* P, [tap] */
    fl_matrices spectra; /* tx by segments */
    fl_split results[2];
    fl_cf *samples;
};

static void find_extent(const fl_convolver_config *config, int *earliest, int *latest) {
    *earliest = config->pulses[0].delay;
    *latest = 0;
    for (const fl_pulse *p = config->pulses; p < config->pulses + config->taps; p++) {
        *earliest = FL_MIN(*earliest, p->delay);
        *latest = FL_MAX(*latest, p->delay + p->length - 1);
    }
}

/* Whole segments, each of which one transform makes, as far as they fit in FL_TILE. */
static int tile_for(int segment) {
    return segment < FL_TILE ? FL_TILE / segment * segment : FL_TILE;
}

int fl_tile_convolver_choose_size(const fl_convolver_config *config, double span) {
    const double tx = config->tx, rows = config->rx * (config->slopes ? 2 : 1);
    double least = fl_convolver_cost(config, fl_convolver_choose_block(config, span), span);
    int earliest = 0, latest = 0, best = 0;
    find_extent(config, &earliest, &latest);
    for (int size = LEAST_SIZE; size <= MOST_SIZE; size *= 2) {
        if (size <= latest - earliest || tx * rows * size * sizeof(fl_cf) > MOST_RESPONSE_BYTES)
            continue;
        /* For one sample. New gains start a transform of their own, and need new responses. */
        const int segment = FL_MIN(size - (latest - earliest), FL_TILE);
        const double transforms = 1.0 / segment + 1 / span,
                     product = 2 * segment > FL_TILE ? LONE_PRODUCT_COST : PRODUCT_COST;
        const double cost = size * (transforms * ((tx + rows) * TRANSFORM_COST + tx * rows * product) +
                                    tx * config->rx * config->taps * 4 / span);
        best = cost < least ? size : best;
        least = fmin(least, cost);
    }
    return best;
}

/* The scale makes up for transforms that are unitary. */
static void find_shapes(fl_tile_convolver *c, const fl_pulse *pulses) {
    for (int tap = 0; tap < c->taps; tap++) {
        memset(c->samples, 0, (size_t)c->size * sizeof *c->samples);
        for (int i = 0; i < pulses[tap].length; i++)
            c->samples[pulses[tap].delay - c->earliest + i] = sqrtf((float)c->size) * pulses[tap].taps[i];
        fl_dsp()->to_subcarriers(&c->transform, c->samples, (fl_nco){0}, c->shapes[tap]);
    }
}

fl_tile_convolver *fl_tile_convolver_create(fl_arena *arena, const fl_convolver_config *config, int size,
                                            fl_error *error) {
    fl_tile_convolver *c = fl_arena_object(arena, sizeof *c, error);
    if (!c)
        return NULL;
    const int pairs = config->rx * config->tx;
    *c = (fl_tile_convolver){
        .tx = config->tx,
        .rx = config->rx,
        .taps = config->taps,
        .size = size,
        .end_count = config->slopes ? 2 : 1,
        .transform = fl_transform_create(arena, size),
        .shapes = fl_planes_create(arena, config->taps, size),
        .samples = FL_NEW(arena, fl_cf, size),
    };
    find_extent(config, &c->earliest, &c->latest);
    c->segment = size - (c->latest - c->earliest);
    const int segments = FL_MAX(FL_TILE / c->segment, 1);
    c->spectra = fl_matrices_create(arena, c->tx, segments, size);
    for (int e = 0; e < c->end_count; e++) {
        c->ends[e] = (line_end){FL_NEW(arena, fl_cf, pairs * c->taps), fl_matrices_create(arena, c->rx, c->tx, size),
                                fl_matrices_create(arena, c->rx, segments, size)};
        c->results[e] = fl_split_create(arena, size);
    }
    if (!fl_arena_ok(arena, error))
        return NULL;
    find_shapes(c, config->pulses);
    return c;
}

int fl_tile_convolver_memory(const fl_tile_convolver *convolver) {
    return convolver->latest;
}

int fl_tile_convolver_tile(const fl_tile_convolver *convolver) {
    return tile_for(convolver->segment);
}

static void respond(const fl_tile_convolver *c, const fl_cf *gains, line_end *end) {
    const int pairs = c->rx * c->tx;
    const size_t bytes = (size_t)(pairs * c->taps) * sizeof *gains;
    if (memcmp((const void *)gains, (const void *)end->gains, bytes) == 0)
        return;
    memcpy(end->gains, gains, bytes);
    fl_sum_pair_responses(c->shapes, gains, c->taps, end->responses);
}

void fl_tile_convolver_update(fl_tile_convolver *convolver, const fl_cf *gains, const fl_cf *end_gains, int length) {
    fl_tile_convolver *c = convolver;
    if (c->end_count == 2) {
        const line_end reached = c->ends[1]; /* a line mostly starts where the last one ended */
        c->ends[1] = c->ends[0];
        c->ends[0] = reached;
        c->share = 1 / (float)length;
        respond(c, end_gains, &c->ends[1]);
    }
    respond(c, gains, &c->ends[0]);
}

static void transform_inputs(fl_tile_convolver *c, const fl_split *in, int done, int count) {
    const fl_kernels *dsp = fl_dsp();
    const int past = c->size - c->segment;
    for (int at = 0; at < count; at += c->segment) {
        const int length = past + FL_MIN(c->segment, count - at);
        memset(c->samples + length, 0, (size_t)(c->size - length) * sizeof *c->samples);
        for (int t = 0; t < c->tx; t++) {
            dsp->join(fl_split_at(in[t], done + at - c->latest), length, 1, c->samples);
            dsp->to_subcarriers(&c->transform, c->samples, (fl_nco){0}, fl_planes(c->spectra, t, at / c->segment));
        }
    }
}

/* The segments are multiplied together, so that each response is read less often. */
static void run_tile(fl_tile_convolver *c, const fl_split *in, int done, int first, int count, const fl_split *out) {
    const fl_kernels *dsp = fl_dsp();
    const int segments = (count + c->segment - 1) / c->segment;
    const fl_cf shares[] = {1, 0}, slopes[] = {-c->share, c->share};
    transform_inputs(c, in, done, count);
    for (int e = 0; e < c->end_count; e++)
        dsp->multiply(c->ends[e].responses, fl_columns(c->spectra, 0, segments),
                      fl_columns(c->ends[e].products, 0, segments));
    for (int s = 0; s < segments; s++) {
        const int at = done + s * c->segment, length = FL_MIN(c->segment, done + count - at);
        for (int r = 0; r < c->rx; r++) {
            for (int e = 0; e < c->end_count; e++) {
                dsp->to_samples(&c->transform, fl_planes(c->ends[e].products, r, s), c->samples);
                dsp->split(c->samples + c->size - c->segment, length, c->results[e]);
            }
            dsp->mix(c->results, shares, slopes, c->end_count, first + at, length, fl_split_at(out[r], at));
        }
    }
}

void fl_tile_convolver_run(fl_tile_convolver *convolver, const fl_split *in, int first, int count,
                           const fl_split *out) {
    const int most = tile_for(convolver->segment);
    for (int done = 0; done < count; done += most)
        run_tile(convolver, in, done, first, FL_MIN(most, count - done), out);
}
