#include "common/coding/ldpc.h"

#include "common/coding/bits.h"

enum {
    MOST_SIZE = FL_LDPC_LONGEST / FL_LDPC_COLUMNS,
    COLUMN_ROOM = 2 * FL_LDPC_PADDED_SIZE + FL_PAD,
};

struct fl_ldpc {
    _Alignas(64) float beliefs[FL_LDPC_COLUMNS * COLUMN_ROOM];
    _Alignas(64) float messages[FL_LDPC_BLOCKS * FL_LDPC_PADDED_SIZE];
    const fl_kernels *dsp;
    fl_ldpc_settings settings;
    fl_ldpc_code code; /* that the next two are for */
    fl_ldpc_graph graph;
    int rests[FL_LDPC_COLUMNS]; /* the bit that a column's beliefs start with between iterations */
};

static void add_block(const uint8_t *restrict from, uint8_t *restrict to) {
    for (int i = 0; i < FL_LDPC_PADDED_SIZE; i++)
        to[i] ^= from[i];
}

/* Adds one column of bits to the checks that hold it. Sums past code.size mean nothing. */
static void add_column(fl_ldpc_code code, int column, const uint8_t *bits, uint8_t sums[][FL_LDPC_PADDED_SIZE]) {
    uint8_t twice[MOST_SIZE + FL_LDPC_PADDED_SIZE] = {0};
    memcpy(twice, bits, (size_t)code.size);
    memcpy(twice + code.size, bits, (size_t)code.size);
    for (int row = 0; row < code.rows; row++)
        if (code.shifts[row][column] >= 0)
            add_block(twice + code.shifts[row][column], sums[row]);
}

/* Encodes by back substitution in the dual-diagonal parity part (Richardson and Urbanke 2001). With s[i] the sum of the
 * data's blocks in row i, and H[i] the first parity column's block there, modulo 2:
 *   p[0] = sum over i of s[i],   p[1] = s[0] + H[0] p[0],   p[i + 1] = p[i] + s[i] + H[i] p[0] */
void fl_ldpc_encode(fl_ldpc_code code, uint8_t *word) {
    const int first = FL_LDPC_COLUMNS - code.rows;
    uint8_t sums[FL_LDPC_ROWS][FL_LDPC_PADDED_SIZE] = {0}, total[FL_LDPC_PADDED_SIZE] = {0};
    for (int column = 0; column < first; column++)
        add_column(code, column, word + column * code.size, sums);
    for (int row = 0; row < code.rows; row++)
        add_block(sums[row], total);
    memcpy(word + first * code.size, total, (size_t)code.size);
    add_column(code, first, total, sums);
    for (int row = 1; row < code.rows; row++) {
        memcpy(word + (first + row) * code.size, sums[row - 1], (size_t)code.size);
        add_block(sums[row - 1], sums[row]);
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
                ldpc->rests[column] = (uint8_t)code.shifts[row][column];
    memcpy(starts, ldpc->rests, sizeof starts);
    for (int row = 0; row < code.rows; row++) {
        for (int column = 0; column < FL_LDPC_COLUMNS; column++) {
            if (code.shifts[row][column] < 0)
                continue;
            const int shift = (uint8_t)code.shifts[row][column], home = column * COLUMN_ROOM;
            graph->blocks[blocks++] =
                (fl_ldpc_block){.home = home,
                                .in_layer = home + (shift - starts[column] + code.size) % code.size,
                                .at_rest = home + (shift - ldpc->rests[column] + code.size) % code.size};
            starts[column] = shift;
        }
        graph->row_starts[row + 1] = blocks;
    }
    graph->size = code.size;
    graph->rows = code.rows;
    ldpc->code = code;
}

bool fl_ldpc_decode(fl_ldpc *ldpc, fl_ldpc_code code, const float *llr, uint8_t *data) {
    const fl_kernels *dsp = ldpc->dsp;
    const int size = code.size;
    if (code.shifts != ldpc->code.shifts)
        build_graph(ldpc, code);
    for (int column = 0; column < FL_LDPC_COLUMNS; column++) {
        float thrice[3 * MOST_SIZE + FL_LDPC_PADDED_SIZE];
        for (int copy = 0; copy * size < ldpc->rests[column] + size + fl_round_up(size, FL_PAD); copy++)
            memcpy(thrice + copy * size, llr + column * size, (size_t)size * sizeof *llr);
        dsp->bound_llr(thrice + ldpc->rests[column], size + fl_round_up(size, FL_PAD),
                       ldpc->beliefs + column * COLUMN_ROOM);
    }
    bool holds = ldpc->settings.stop_early && dsp->checks_hold(&ldpc->graph, ldpc->beliefs);
    for (int i = 0; i < ldpc->settings.iterations && !holds; i++) {
        dsp->min_sum(&ldpc->graph, ldpc->settings.rule, i == 0, ldpc->beliefs, ldpc->messages);
        if (ldpc->settings.stop_early || i + 1 == ldpc->settings.iterations)
            holds = dsp->checks_hold(&ldpc->graph, ldpc->beliefs);
    }
    for (int column = 0; column < FL_LDPC_COLUMNS - code.rows; column++)
        fl_harden(ldpc->beliefs + column * COLUMN_ROOM + size - ldpc->rests[column], size, data + column * size);
    return holds;
}
