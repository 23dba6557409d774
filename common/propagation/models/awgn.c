/* A channel that neither fades nor delays. Between T transmit and R receive antennas its matrix is the identity, or
 *   H(r, t) = exp(-j 2 pi r t / max(R, T))
 * in which every pair has a gain of 1 and the rank is full. */
#include "common/propagation/model.h"

typedef struct {
    int pairs;
    fl_cf *matrix; /* [rx][tx] */
} wiring;

static bool load(const fl_scenario *scenario, fl_profile *profile, fl_error *error) {
    (void)scenario, (void)error;
    profile->count = 1;
    profile->direct = 1;
    return true;
}

static void *create(fl_arena *arena, const fl_scenario *scenario, int user, fl_taps *taps, fl_error *error) {
    static const double delay = 0, power = 1;
    const int tx = scenario->link.tx_antennas, rx = scenario->link.rx_antennas;
    (void)user;
    wiring *self = FL_NEW(arena, wiring, 1);
    fl_cf *matrix = FL_NEW(arena, fl_cf, rx * tx);
    if (!fl_arena_ok(arena, error))
        return NULL;
    for (int r = 0; r < rx; r++)
        for (int t = 0; t < tx; t++)
            matrix[r * tx + t] = scenario->channel.awgn_matrix == FL_AWGN_IDENTITY
                                     ? r == t
                                     : (fl_cf)fl_phasor(-(double)(r * t) / FL_MAX(rx, tx));
    *self = (wiring){rx * tx, matrix};
    *taps = (fl_taps){.count = 1, .delays = &delay, .powers = &power};
    return self;
}

static void write_gains(void *object, fl_instant instant, fl_cf *gains) {
    const wiring *self = object;
    (void)instant;
    memcpy(gains, self->matrix, (size_t)self->pairs * sizeof *gains);
}

const fl_model_family fl_family_awgn = {
    .reads = (const fl_read[]){{"channel.awgn_matrix", fl_has_several_antennas, "one end has several antennas"}, {0}},
    .load = load,
    .source = &(const fl_gain_source){.create = create, .gains = write_gains},
    .fading = &fl_fading_types[FL_FADING_STATIC],
};
