/* What link adaptation chooses: the number of streams, and a modulation and coding scheme of 802.11ac. */
#pragma once

enum { FL_MCS_COUNT = 10 };

/* A reported SNR is an index: FL_LEAST_SNR_DB plus that many steps. */
enum { FL_SNR_BITS = 5, FL_LEAST_SNR_DB = -12, FL_SNR_STEP_DB = 2 };

typedef struct {
    int rank, mcs; /* both 0 on a link that does not adapt */
    int snr;       /* what regularised zero forcing goes by; 0 on other links */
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
