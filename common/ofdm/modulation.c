#include "common/ofdm/modulation.h"

#include "common/base/basics.h"

static const struct {
    const char *name;
    int bits;
} modulations[] = {{"bpsk", 1}, {"qpsk", 2}, {"16qam", 4}, {"64qam", 6}, {"256qam", 8}};

const char *fl_modulation_name(int row) {
    return row < FL_COUNT(modulations) ? modulations[row].name : NULL;
}

int fl_modulation_bits(int row) {
    return modulations[row].bits;
}

int fl_modulation_for(int bits, int streams) {
    int row = FL_COUNT(modulations) - 1;
    while (row >= 0 && modulations[row].bits * streams != bits)
        row--;
    return row;
}
