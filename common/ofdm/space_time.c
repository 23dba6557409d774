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

static void add_entry(const fl_space_time *code, fl_code_entry entry, fl_split from, int count, fl_split to) {
    const float re = (float)entry.sign * fl_code_amplitude(code), im = entry.conjugate ? -re : re;
    for (int k = 0; k < count; k++)
        to.re[k] += re * from.re[k];
    for (int k = 0; k < count; k++)
        to.im[k] += im * from.im[k];
}

static fl_code_entry entry_of(const fl_space_time *code, int slot, int antenna) {
    return code->entries ? code->entries[slot % code->slots][antenna] : (fl_code_entry){1, 0, false};
}

void fl_space_time_add(const fl_space_time *code, fl_matrices symbols, int row, fl_matrices streams, int first_row) {
    const int antennas = code->entries ? code->antennas : symbols.rows;
    for (int slot = 0; slot < streams.columns; slot++)
        for (int antenna = 0; antenna < antennas; antenna++) {
            const fl_code_entry entry = entry_of(code, slot, antenna);
            add_entry(
                code, entry,
                fl_planes(symbols, code->entries ? row : antenna, slot / code->slots * code->symbols + entry.symbol),
                symbols.count, fl_planes(streams, first_row + antenna, slot));
        }
}

void fl_space_time_match(const fl_space_time *code, fl_matrices streams, fl_matrices symbols) {
    fl_clear(symbols);
    for (int slot = 0; slot < streams.columns; slot++)
        for (int antenna = 0; antenna < streams.rows; antenna++) {
            const fl_code_entry entry = entry_of(code, slot, antenna);
            add_entry(code, entry, fl_planes(streams, antenna, slot), symbols.count,
                      fl_planes(symbols, code->entries ? 0 : antenna, entry.symbol));
        }
}
