#include "common/ofdm/layout.h"

#include "common/ofdm/waveform.h"

fl_layout fl_layout_of(const fl_scenario *scenario) {
    const fl_waveform *waveform = fl_waveform_at(scenario->link.waveform);
    fl_layout l = {
        .tx = scenario->link.tx_antennas,
        .rx = scenario->link.rx_antennas,
        .streams = fl_streams(scenario) * (scenario->link.multiuser == FL_USERS_SPLIT ? 1 : scenario->link.users),
        .fft = scenario->ofdm.fft_size,
        .used = scenario->ofdm.used_subcarriers,
        .prefix = FL_MAX(scenario->ofdm.cp_length, waveform->blocks ? scenario->block.channel_order : 0),
        .gap = scenario->ofdm.gap_samples,
        .data_symbols = scenario->ofdm.symbols_per_frame + (waveform->blocks ? 2 : 0),
        .data_prefix = waveform->padded ? 0 : scenario->ofdm.cp_length,
        .data_samples = scenario->ofdm.fft_size + scenario->ofdm.cp_length,
        .tracking_pilots = scenario->ofdm.tracking_pilots,
        .in_turn = scenario->ofdm.sounding == FL_SOUNDING_IN_TURN,
    };
    l.first_data = l.streams;
    l.preamble = l.first_data + l.data_symbols;
    l.first_sounding = l.preamble + 1;
    l.comb = l.in_turn || l.tx <= FL_MAX_SMALL_ARRAY ? 1 : l.tx <= 16 ? 4 : 8;
    l.sounding_symbols = l.in_turn ? 2 * l.tx : (l.tx + l.comb - 1) / l.comb;
    l.symbols = l.first_sounding + l.sounding_symbols;
    l.symbol_samples = l.fft + l.prefix;
    l.frame_samples = fl_symbol_start(&l, l.symbols) + l.gap;
    l.lowest = -(l.used / 2);
    l.dc_null = l.used < l.fft && l.used % 2 == 0;
    return l;
}

/* With d a path's distance in samples from the middle of the prefix,
 *   cost = sum over paths of power (max(d - prefix / 2, 0) + 1e-7 d^2 / (prefix + 1))
 * Inter-symbol interference grows with the first term. The second breaks ties, by centring the paths. */
static double window_cost(const double *power, int count, double first, double spacing, int prefix, int window) {
    double cost = 0;
    for (int i = 0; i < count; i++) {
        double off_centre = fabs(first + i * spacing - window - prefix / 2.0);
        cost += power[i] * (fmax(off_centre - prefix / 2.0, 0) + 1e-7 * off_centre * off_centre / (prefix + 1));
    }
    return cost;
}

int fl_best_window(const double *power, int count, double first, double spacing, int prefix) {
    int low = (int)floor(first) - prefix, high = (int)ceil(first + count * spacing);
    while (low < high) { /* the cost is convex */
        int middle = low + (high - low) / 2;
        if (window_cost(power, count, first, spacing, prefix, middle + 1) <
            window_cost(power, count, first, spacing, prefix, middle))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
