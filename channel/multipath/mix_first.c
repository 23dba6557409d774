#include "channel/multipath/mix_first.h"

/* Samples that pass through all the taps at once, so that the transmit antennas' stay in the first-level cache. */
enum { PIECE = 256 };

struct fl_mix_first {
    int tx, rx, taps;
    const fl_pulse *pulses;
    bool has_slopes;
    fl_cf *gains, *slopes; /* [tap][rx][tx] */
    fl_delay_line *mixed;  /* z, [tap][rx] */
    fl_split *filtered;    /* [rx][tap] */
    fl_split *terms;       /* [rx][tap]: in `filtered`, or in `mixed` for a tap with no filter */
    fl_cf *ones;
};

fl_mix_first *fl_mix_first_create(fl_arena *arena, int tx, int rx, const fl_pulse *pulses, int taps, fl_pulse *whole,
                                  fl_error *error) {
    fl_mix_first *m = fl_arena_object(arena, sizeof *m, error);
    if (!m)
        return NULL;
    *m = (fl_mix_first){
        .tx = tx,
        .rx = rx,
        .taps = taps,
        .pulses = pulses,
        .gains = FL_NEW(arena, fl_cf, taps * rx * tx),
        .slopes = FL_NEW(arena, fl_cf, taps * rx * tx),
        .mixed = FL_NEW(arena, fl_delay_line, taps * rx),
        .filtered = FL_NEW(arena, fl_split, rx * taps),
        .terms = FL_NEW(arena, fl_split, rx * taps),
        .ones = FL_NEW(arena, fl_cf, taps),
    };
    if (!fl_arena_ok(arena, error))
        return NULL;
    for (int i = 0; i < taps * rx; i++) {
        m->mixed[i] = fl_delay_line_create(arena, FL_DELAY_TAPS);
        m->filtered[i] = fl_split_create(arena, PIECE);
    }
    for (int tap = 0; tap < taps; tap++) {
        m->ones[tap] = 1;
        whole[tap] = (fl_pulse){pulses[tap].delay - (pulses[tap].length == 1 ? FL_DELAY_LATENCY : 0), 1, {1}};
    }
    return fl_arena_ok(arena, error) ? m : NULL;
}

static void put_taps_first(const fl_mix_first *m, const fl_cf *values, fl_cf *out) {
    const int pairs = m->rx * m->tx;
    for (int tap = 0; tap < m->taps; tap++)
        for (int pair = 0; pair < pairs; pair++)
            *out++ = values[pair * m->taps + tap];
}

void fl_mix_first_update(fl_mix_first *mixer, const fl_cf *gains, const fl_cf *slopes) {
    mixer->has_slopes = slopes != NULL;
    put_taps_first(mixer, gains, mixer->gains);
    if (slopes)
        put_taps_first(mixer, slopes, mixer->slopes);
}

static void run_tap(fl_mix_first *m, int tap, const fl_split *sent, int first, int count) {
    const fl_kernels *dsp = fl_dsp();
    const fl_pulse *pulse = &m->pulses[tap];
    fl_split mixed[FL_MAX_RX_ANTENNAS];
    for (int r = 0; r < m->rx; r++)
        mixed[r] = fl_delay_line_extend(&m->mixed[tap * m->rx + r], count);
    for (int r = 0; r < m->rx; r += 2) {
        const int row = (tap * m->rx + r) * m->tx;
        const fl_cf *slopes = m->has_slopes ? &m->slopes[row] : NULL;
        if (r + 1 < m->rx)
            dsp->mix_two(sent, &m->gains[row], slopes, m->tx, first, count, &mixed[r]);
        else
            dsp->mix(sent, &m->gains[row], slopes, m->tx, first, count, mixed[r]);
    }
    for (int r = 0; r < m->rx; r++) {
        const int at = r * m->taps + tap;
        m->terms[at] = pulse->length == 1 ? fl_split_at(mixed[r], -FL_DELAY_LATENCY) : m->filtered[at];
        if (pulse->length > 1)
            dsp->filter_bank(mixed[r], pulse->taps, 1, count, &m->filtered[at]);
    }
}

void fl_mix_first_run(fl_mix_first *mixer, const fl_split *delayed, int first, int count, const fl_split *out) {
    fl_mix_first *m = mixer;
    for (int done = 0; done < count; done += PIECE) {
        const int run = FL_MIN(count - done, PIECE);
        for (int tap = 0; tap < m->taps; tap++) {
            fl_split sent[FL_MAX_TX_ANTENNAS];
            for (int t = 0; t < m->tx; t++)
                sent[t] = fl_split_at(delayed[t * m->taps + tap], done);
            run_tap(m, tap, sent, first + done, run);
        }
        for (int r = 0; r < m->rx; r++)
            fl_dsp()->mix(&m->terms[r * m->taps], m->ones, NULL, m->taps, 0, run, fl_split_at(out[r], done));
    }
}
