#include "common/ofdm/space_time.h"

/* clang-format off */
#define S(sign, symbol) {sign, symbol, false}
#define C(sign, symbol) {sign, symbol, true}

/* Alamouti 1998. */
static const fl_code_entry alamouti[][4] = {
    {S(+1, 0), S(+1, 1)},
    {C(-1, 1), C(+1, 0)},
};

/* Tirkkonen and Hottinen 2002. The code for three antennas leaves out the last. */
static const fl_code_entry three_quarters[][4] = {
    {S(+1, 0), S(+1, 1), S(+1, 2), {0}     },
    {C(-1, 1), C(+1, 0), {0},      S(+1, 2)},
    {C(-1, 2), {0},      C(+1, 0), S(-1, 1)},
    {{0},      C(-1, 2), C(+1, 1), S(+1, 0)},
};
/* clang-format on */

static const fl_space_time codes[] = {
    {"none", 0, 1, 1, NULL},
    {"alamouti", 2, 2, 2, alamouti},
    {"ostbc-3", 3, 4, 3, three_quarters},
    {"ostbc-4", 4, 4, 3, three_quarters},
};

const char *fl_space_time_name(int row) {
    return row < FL_COUNT(codes) ? codes[row].name : NULL;
}

const fl_space_time *fl_space_time_at(int row) {
    return &codes[row];
}

static void add_scaled(const float *restrict from, float scale, int count, float *restrict to) {
    for (int k = 0; k < count; k++)
        to[k] += scale * from[k];
}

void fl_space_time_add(const fl_space_time *code, fl_matrices symbols, int row, fl_matrices streams, int first_row) {
    const int antennas = code->antennas ? code->antennas : symbols.rows;
    for (int slot = 0; slot < streams.columns; slot++)
        for (int antenna = 0; antenna < antennas; antenna++) {
            const fl_code_entry entry =
                code->entries ? code->entries[slot % code->slots][antenna] : (fl_code_entry){1, 0, false};
            const int from = code->entries ? row : antenna, column = slot / code->slots * code->symbols + entry.symbol;
            const float scale = (float)entry.sign * fl_code_amplitude(code);
            add_scaled(fl_re(symbols, from, column), scale, symbols.count, fl_re(streams, first_row + antenna, slot));
            add_scaled(fl_im(symbols, from, column), entry.conjugate ? -scale : scale, symbols.count,
                       fl_im(streams, first_row + antenna, slot));
        }
}
