#include "channel/fading/fading.h"

#include "channel/fading/doppler.h"
#include "common/propagation/correlation.h"

/* The direct path comes in at 45 degrees: to both arrays, and to the direction of travel. */
#define DIRECT_SINE 0.70710678118654752
#define DIRECT_SHIFT 0.7

typedef struct {
    int tap;
    float amplitude;
    fl_square roots[2]; /* by fl_side */
} scatterer;

struct fl_fading {
    fl_fading_kind kind;
    int tx, rx, paths;
    bool correlated, has_direct, direct_is_fixed;
    fl_taps taps;
    scatterer *scatterers;
    fl_square direct;
    fl_stream stream, direct_stream;
    fl_split white;
    fl_doppler *doppler;
};

static int tap_for(fl_taps *taps, double delay) {
    int tap = 0;
    while (tap < taps->count && taps->delays[tap] != delay)
        tap++;
    taps->delays[tap] = delay;
    taps->count = FL_MAX(taps->count, tap + 1);
    return tap;
}

static bool add_scatterers(fl_fading *f, const fl_scenario *scenario, const fl_profile *profile, fl_error *error) {
    for (int p = 0; p < profile->count; p++) {
        const fl_path *path = &profile->paths[p];
        scatterer *s = &f->scatterers[p];
        const bool same_cluster =
            p > 0 && path->arrival.mean == path[-1].arrival.mean && path->departure.mean == path[-1].departure.mean;
        if (same_cluster)
            *s = s[-1];
        else if (f->correlated && !(fl_correlation_root(scenario, FL_TX_SIDE, path, &s->roots[FL_TX_SIDE], error) &&
                                    fl_correlation_root(scenario, FL_RX_SIDE, path, &s->roots[FL_RX_SIDE], error)))
            return false;
        s->tap = tap_for(&f->taps, path->delay);
        s->amplitude = (float)sqrt(path->power);
        f->taps.powers[s->tap] += path->power;
    }
    f->taps.powers[0] += profile->direct;
    return true;
}

static fl_cd direct_gain(const fl_scenario *s, int r, int t) {
    if (s->channel.profile != FL_PROFILE_AWGN)
        return fl_phasor(DIRECT_SINE * (r * s->channel.rx_spacing_wavelengths + t * s->channel.tx_spacing_wavelengths));
    if (s->channel.awgn_matrix == FL_AWGN_IDENTITY)
        return r == t;
    return fl_phasor(-(double)(r * t) / FL_MAX(s->link.rx_antennas, s->link.tx_antennas));
}

/* H = R_rx^(1/2) W (R_tx^(1/2))^T for one path; `white` is its [rx][tx] part of the sources. */
static void add_correlated(const fl_fading *f, const scatterer *s, fl_split white, fl_cf *gains) {
    for (int r = 0; r < f->rx; r++) {
        fl_cd row[FL_MAX_ANTENNAS] = {0};
        for (int i = 0; i < f->rx; i++)
            for (int t = 0; t < f->tx; t++)
                row[t] += s->roots[FL_RX_SIDE].at[r][i] * CMPLX(white.re[i * f->tx + t], white.im[i * f->tx + t]);
        for (int t = 0; t < f->tx; t++) {
            fl_cd sum = 0;
            for (int i = 0; i < f->tx; i++)
                sum += s->roots[FL_TX_SIDE].at[t][i] * row[i];
            gains[(r * f->tx + t) * f->taps.count + s->tap] += s->amplitude * (fl_cf)sum;
        }
    }
}

/* From independent unit Gaussians, laid out [path][rx][tx], to the scattered part of the gains. */
static void shape(const void *user, fl_split white, fl_cf *gains) {
    const fl_fading *f = user;
    const int pairs = f->rx * f->tx;
    memset(gains, 0, (size_t)(pairs * f->taps.count) * sizeof *gains);
    for (const scatterer *s = f->scatterers; s < f->scatterers + f->paths; s++, white = fl_split_at(white, pairs)) {
        if (f->correlated)
            add_correlated(f, s, white, gains);
        for (int pair = 0; !f->correlated && pair < pairs; pair++)
            gains[pair * f->taps.count + s->tap] += s->amplitude * CMPLXF(white.re[pair], white.im[pair]);
    }
}

static bool start_doppler(fl_fading *f, fl_arena *arena, const fl_scenario *s, fl_error *error) {
    const fl_doppler_config config = {
        .stream = f->stream,
        .bell = s->channel.doppler_spectrum == FL_SPECTRUM_PROFILE ? fl_profile_is_indoor(s->channel.profile)
                                                                   : s->channel.doppler_spectrum == FL_SPECTRUM_BELL,
        .frequency = s->channel.doppler_hz / s->ofdm.sample_rate_hz,
        .sources = f->paths * f->rx * f->tx,
        .outputs = f->taps.count * f->rx * f->tx,
        .shape = shape,
        .user = f,
    };
    f->doppler = fl_doppler_create(arena, &config, error);
    return f->doppler != NULL;
}

fl_fading *fl_fading_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_error *error) {
    fl_profile profile;
    fl_fading *f = fl_profile_load(&profile, scenario, error) ? fl_arena_object(arena, sizeof *f, error) : NULL;
    if (!f)
        return NULL;
    const int tx = scenario->link.tx_antennas, rx = scenario->link.rx_antennas,
              correlation = scenario->channel.correlation;
    const bool awgn = scenario->channel.profile == FL_PROFILE_AWGN;
    *f = (fl_fading){
        .kind = awgn ? FL_FADING_STATIC : (fl_fading_kind)scenario->channel.fading,
        .tx = tx,
        .rx = rx,
        .paths = profile.count,
        .correlated = correlation == FL_CORRELATION_PROFILE
                          ? fl_profile_is_indoor(scenario->channel.profile)
                          : correlation != FL_CORRELATION_NONE && correlation != FL_CORRELATION_LOW,
        .has_direct = profile.direct > 0,
        .direct_is_fixed = awgn,
        .scatterers = FL_NEW(arena, scatterer, profile.count),
        .stream = fl_stream_for(scenario->link.seed, FL_RANDOM_FADING, user),
        .direct_stream = fl_stream_for(scenario->link.seed, FL_RANDOM_DIRECT_PATH, user),
        .white = fl_split_create(arena, profile.count * rx * tx),
    };
    for (int r = 0; r < rx; r++)
        for (int t = 0; t < tx; t++)
            f->direct.at[r][t] = sqrt(profile.direct) * direct_gain(scenario, r, t);
    bool ok = fl_arena_ok(arena, error) && add_scatterers(f, scenario, &profile, error) &&
              (f->kind != FL_FADING_DOPPLER || start_doppler(f, arena, scenario, error));
    return ok ? f : NULL;
}

const fl_taps *fl_fading_taps(const fl_fading *fading) {
    return &fading->taps;
}

fl_fading_kind fl_fading_kind_of(const fl_fading *fading) {
    return fading->kind;
}

double fl_fading_bandwidth(const fl_fading *fading) {
    return fading->doppler ? fl_doppler_bandwidth(fading->doppler) : 0;
}

bool fl_fading_retune(fl_fading *fading, double time, double frequency) {
    return fading->doppler && fl_doppler_retune(fading->doppler, time, frequency);
}

static void add_direct(const fl_fading *f, uint64_t draw, double time, fl_cf *gains) {
    fl_rng rng = {.stream = fl_substream(f->direct_stream, draw)};
    const double cycles = f->doppler ? fl_doppler_cycles(f->doppler, DIRECT_SHIFT, time) : 0;
    const fl_cd turn = f->direct_is_fixed ? 1 : fl_phasor(fl_rng_uniform(&rng) + remainder(cycles, 1));
    for (int r = 0; r < f->rx; r++)
        for (int t = 0; t < f->tx; t++)
            gains[(r * f->tx + t) * f->taps.count] += (fl_cf)(turn * f->direct.at[r][t]);
}

void fl_fading_gains(fl_fading *fading, uint64_t block, double time, fl_cf *gains) {
    const uint64_t draw = fading->kind == FL_FADING_BLOCK ? block : 0;
    if (fading->doppler) {
        fl_doppler_at(fading->doppler, time, gains);
    } else {
        const fl_stream stream = fl_substream(fading->stream, draw);
        const int sources = fl_round_up(fading->paths * fading->rx * fading->tx, FL_RANDOM_BLOCK_SAMPLES);
        fl_dsp()->gaussian(&stream, 0, sources / FL_RANDOM_BLOCK_SAMPLES, 1, fading->white);
        shape(fading, fading->white, gains);
    }
    if (fading->has_direct)
        add_direct(fading, draw, time, gains);
}
