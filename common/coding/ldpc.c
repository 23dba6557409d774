#include "common/coding/ldpc.h"

#include <string.h>

/* Steps to an LLR of 1. Then LLRs and messages are held up to 64: far beyond any doubt, and yet two checks can
 * overturn any bit. */
#define USUAL_SCALE 32.0F

struct fl_ldpc {
    _Alignas(64) int16_t beliefs[FL_LDPC_COLUMNS * FL_LDPC_COLUMN_ROOM];
    _Alignas(64) int16_t messages[FL_LDPC_BLOCKS * FL_LDPC_PADDED_SIZE];
    const fl_kernels *dsp;
    fl_ldpc_settings settings;
    fl_ldpc_code code; /* that the graph is for */
    fl_ldpc_graph graph;
};

/* The bits of one column or the checks of one row. Those past code.size mean nothing. */
typedef uint8_t chunk __attribute__((vector_size(16)));
enum { CHUNKS = FL_LDPC_PADDED_SIZE / sizeof(chunk) };
typedef struct {
    chunk chunks[CHUNKS];
} block;

static inline void add_block(const void *from, block *to) {
#pragma GCC unroll 8
    for (size_t i = 0; i < CHUNKS; i++) {
        chunk bits;
        memcpy(&bits, (const uint8_t *)from + i * sizeof bits, sizeof bits);
        to->chunks[i] ^= bits;
    }
}

/* Twice in a row, so that a cyclic shift is only an offset. Reads a whole block. */
static void repeat(const void *bits, int size, uint8_t twice[2 * sizeof(block)]) {
    memcpy(twice, bits, sizeof(block));
    memcpy(twice + size, bits, sizeof(block));
}

/* Encodes by back substitution in the dual-diagonal parity part (Richardson and Urbanke 2001). With s[i] the sum of the
 * data's blocks in row i, and H[i] the first parity column's block there, modulo 2:
 *   p[0] = sum over i of s[i],   p[1] = s[0] + H[0] p[0],   p[i + 1] = p[i] + s[i] + H[i] p[0] */
void fl_ldpc_encode(fl_ldpc_code code, uint8_t *word) {
    const int first = FL_LDPC_COLUMNS - code.rows;
    uint8_t twice[FL_LDPC_COLUMNS][2 * sizeof(block)];
    block sums[FL_LDPC_ROWS], total = {0}, parity = {0};
    for (int column = 0; column < first; column++)
        repeat(word + column * code.size, code.size, twice[column]);
    for (int row = 0; row < code.rows; row++) {
        block sum = {0};
        for (int column = 0; column < first; column++)
            if (code.shifts[row][column] >= 0)
                add_block(twice[column] + code.shifts[row][column], &sum);
        sums[row] = sum;
        add_block(&sum, &total);
    }
    memcpy(word + first * code.size, &total, (size_t)code.size);
    repeat(&total, code.size, twice[first]);
    for (int row = 0; row + 1 < code.rows; row++) {
        add_block(&sums[row], &parity);
        if (code.shifts[row][first] >= 0)
            add_block(twice[first] + code.shifts[row][first], &parity);
        memcpy(word + (first + row + 1) * code.size, &parity, (size_t)code.size);
    }
}

fl_ldpc *fl_ldpc_create(fl_arena *arena, const fl_kernels *dsp, fl_ldpc_settings settings, fl_error *error) {
    if (settings.iterations < 1) {
        fl_error_set(error, FL_BAD_INPUT, "an LDPC decoder needs at least 1 iteration, not %d", settings.iterations);
        return NULL;
    }
    fl_ldpc *ldpc = fl_arena_object(arena, sizeof *ldpc, error);
    if (ldpc) {
        ldpc->dsp = dsp;
        ldpc->settings = settings;
    }
    return ldpc;
}

static void build_graph(fl_ldpc *ldpc, fl_ldpc_code code) {
    fl_ldpc_graph *graph = &ldpc->graph;
    int starts[FL_LDPC_COLUMNS], blocks = 0;
    for (int row = 0; row < code.rows; row++)
        for (int column = 0; column < FL_LDPC_COLUMNS; column++)
            if (code.shifts[row][column] >= 0)
                graph->rests[column] = (uint8_t)code.shifts[row][column];
    memcpy(starts, graph->rests, sizeof starts);
    for (int row = 0; row < code.rows; row++) {
        for (int column = 0; column < FL_LDPC_COLUMNS; column++) {
            if (code.shifts[row][column] < 0)
                continue;
            const int shift = (uint8_t)code.shifts[row][column], home = column * FL_LDPC_COLUMN_ROOM;
            graph->blocks[blocks++] =
                (fl_ldpc_block){.home = home,
                                .in_layer = home + (shift - starts[column] + code.size) % code.size,
                                .at_rest = home + (shift - graph->rests[column] + code.size) % code.size};
            starts[column] = shift;
        }
        graph->row_starts[row + 1] = blocks;
    }
    graph->size = code.size;
    graph->rows = code.rows;
    ldpc->code = code;
}

enum { EXPONENTS = 256, EXPONENT_OF_ONE = 127 };

/* Counts every `step`th LLR under its binary exponent. Returns how many are finite and not 0. */
static int count_exponents(const float *llr, int length, int step, uint16_t counts[EXPONENTS]) {
    int all = 0;
    memset(counts, 0, EXPONENTS * sizeof *counts);
    for (int i = 0; i < length; i += step, all++) {
        uint32_t bits;
        memcpy(&bits, &llr[i], sizeof bits);
        counts[bits >> 23 & (EXPONENTS - 1)]++;
    }
    return all - counts[0] - counts[EXPONENTS - 1];
}

/* USUAL_SCALE suits true LLRs wherever decoding is in doubt. Others are brought into range by a power of two: down
 * until over a sixteenth of the magnitudes are below 4, or up until over a quarter are 2 or more. */
static float scale_for(const float *llr, int length) {
    enum { STEP = 13, FEWEST = 32, MOST_DOUBLINGS = 120 };
    uint16_t counts[EXPONENTS];
    int all = count_exponents(llr, length, STEP, counts), below = 0, edge = EXPONENT_OF_ONE + 1;
    if (all < FEWEST)
        all = count_exponents(llr, length, 1, counts);
    if (all == 0)
        return USUAL_SCALE;
    for (int e = 1; e < edge; e++)
        below += counts[e];
    while (16 * (below + counts[edge]) <= all)
        below += counts[edge++];
    while (4 * (all - below) <= all)
        below -= counts[--edge];
    return ldexpf(USUAL_SCALE, FL_MIN(EXPONENT_OF_ONE + 1 - edge, MOST_DOUBLINGS));
}

static void harden(const int16_t *restrict beliefs, int count, uint8_t *restrict bits) {
    for (int i = 0; i < count; i++)
        bits[i] = beliefs[i] < 0;
}

bool fl_ldpc_decode(fl_ldpc *ldpc, fl_ldpc_code code, const float *llr, uint8_t *data) {
    const fl_kernels *dsp = ldpc->dsp;
    const fl_ldpc_graph *graph = &ldpc->graph;
    const fl_ldpc_settings settings = ldpc->settings;
    const float scale = scale_for(llr, FL_LDPC_COLUMNS * code.size);
    const fl_min_sum_steps rule = {(int16_t)(FL_MIN(settings.rule.offset * scale, FL_LDPC_MOST_MESSAGE) + 0.5F),
                                   (uint16_t)(settings.rule.factor * FL_LDPC_FACTOR_ONE + 0.5F)};
    if (code.shifts != ldpc->code.shifts)
        build_graph(ldpc, code);
    dsp->first_beliefs(graph, llr, scale, ldpc->beliefs);
    bool holds = settings.stop_early && dsp->checks_hold(graph, ldpc->beliefs);
    for (int i = 0; i < settings.iterations && !holds; i++) {
        dsp->min_sum(graph, rule, i == 0, ldpc->beliefs, ldpc->messages);
        if (settings.stop_early || i + 1 == settings.iterations)
            holds = dsp->checks_hold(graph, ldpc->beliefs);
    }
    for (int column = 0; column < FL_LDPC_COLUMNS - code.rows; column++)
        harden(ldpc->beliefs + column * FL_LDPC_COLUMN_ROOM + code.size - graph->rests[column], code.size,
               data + column * code.size);
    return holds;
}
