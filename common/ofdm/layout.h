/* Where things are in a frame:  pilots | data | preamble | sounding | gap.
 * The pilots are known symbols that are precoded like the data. The sounding is known symbols from each antenna, with
 * no precoder. The preamble and sounding belong to the fading block of the next frame's data. */
#pragma once

#include "common/ofdm/streams.h"

typedef struct {
    int tx, rx;
    int streams; /* on one subcarrier, of all users together */
    int fft, used, prefix, gap;
    int symbol_samples, frame_samples;
    int data_symbols, data_prefix, data_samples;       /* a block waveform's differ from its training's */
    bool in_turn;                                      /* each antenna sounds alone, twice */
    int first_data, preamble, first_sounding, symbols; /* symbol numbers; the pilots start at 0 */
    /* Beyond FL_MAX_SMALL_ARRAY antennas the sounding is a comb, as NR's CSI-RS is: each run of `sounding_symbols`
     * antennas has a tooth of its own, which is every `comb`-th subcarrier. Otherwise `comb` is 1. */
    int comb, sounding_symbols;
    int tracking_pilots; /* subcarriers that carry a known symbol all through the data */
    int lowest;          /* the frequency of used subcarrier 0, in spacings */
    bool dc_null;        /* the subcarrier on the carrier itself is left empty */
} fl_layout;

fl_layout fl_layout_of(const fl_scenario *scenario);

/* Used subcarriers count up from the lowest frequency. Returns subcarrier spacings from the carrier. */
static inline int fl_frequency(const fl_layout *layout, int subcarrier) {
    int frequency = layout->lowest + subcarrier;
    return frequency + (layout->dc_null && frequency >= 0);
}

/* The tooth of the sounding's comb that a used subcarrier belongs to. */
static inline int fl_tooth(const fl_layout *layout, int subcarrier) {
    return (fl_frequency(layout, subcarrier) % layout->comb + layout->comb) % layout->comb;
}

/* The used subcarrier of a tracking pilot: the middle of one of as many equal parts of the band. */
static inline int fl_tracking_subcarrier(const fl_layout *layout, int pilot) {
    return (2 * pilot + 1) * layout->used / (2 * layout->tracking_pilots);
}

static inline int fl_symbol_start(const fl_layout *layout, int symbol) {
    const int data = FL_CLAMP(symbol - layout->first_data, 0, layout->data_symbols);
    return (symbol - data) * layout->symbol_samples + data * layout->data_samples;
}

/* The first sample after a symbol's prefix. */
static inline int fl_body_start(const fl_layout *layout, int symbol) {
    return fl_symbol_start(layout, symbol) +
           (symbol >= layout->first_data && symbol < layout->preamble ? layout->data_prefix : layout->prefix);
}

/* How many samples late the transform's window should be, so that as little as possible of the delay profile falls
 * outside the prefix and the rest lies in its middle. `power[i]` is at a delay of first + i spacing samples. */
int fl_best_window(const double *power, int count, double first, double spacing, int prefix);
