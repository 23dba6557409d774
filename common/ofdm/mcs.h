/* What link adaptation chooses: the number of streams, and a modulation and coding scheme of 802.11ac. */
#pragma once

enum { FL_MCS_COUNT = 10 };

/* All zero on a link that does not adapt. */
typedef struct {
    int rank, mcs;
} fl_mode;

typedef struct {
    int bits; /* a symbol */
    int rate; /* a row of the code rates */
} fl_mcs;

static inline fl_mcs fl_mcs_at(int index) {
    static const fl_mcs table[FL_MCS_COUNT] = {{1, 0}, {2, 0}, {2, 2}, {4, 0}, {4, 2},
                                               {6, 1}, {6, 2}, {6, 3}, {8, 2}, {8, 3}};
    return table[index];
}
