#include "channel/fading/rayleigh.h"

#include "channel/fading/doppler.h"
#include "common/propagation/correlation.h"

/* The direct path comes in at 45 degrees: to both arrays, and to the direction of travel. */
#define DIRECT_SINE 0.70710678118654752
#define DIRECT_SHIFT 0.7

typedef struct {
    int tap;
    float amplitude;
    fl_cd *tx_root, *rx_root; /* of its correlation at each array; NULL if the antennas have none, or a joint one */
} scatterer;

typedef struct {
    int tx, rx, paths, taps;
    fl_cd *joint_root;       /* of a correlation that is no Kronecker product; or NULL */
    double *delays, *powers; /* of the taps */
    scatterer *scatterers;
    fl_cd *direct; /* [rx][tx], or NULL if there is no direct path */
    fl_stream stream, direct_stream;
    fl_split white;
    fl_doppler *doppler; /* NULL unless the fading is continuous */
} rayleigh;

double fl_spectrum_reach(const fl_scenario *scenario) {
    return fl_has_bell_spectrum(scenario) ? FL_BELL_CUTOFF : 1;
}

static int tap_for(rayleigh *f, double delay) {
    int tap = 0;
    while (tap < f->taps && f->delays[tap] != delay)
        tap++;
    f->delays[tap] = delay;
    f->taps = FL_MAX(f->taps, tap + 1);
    return tap;
}

static bool correlate(rayleigh *f, fl_arena *arena, const fl_scenario *scenario, const fl_profile *profile,
                      fl_error *error) {
    if (!fl_is_correlated(scenario))
        return true;
    if (fl_correlation_diagonal(scenario) > 0) {
        f->joint_root = FL_NEW(arena, fl_cd, f->rx * f->tx * f->rx * f->tx);
        return fl_arena_ok(arena, error) && fl_joint_correlation_root(scenario, f->joint_root, error);
    }
    for (int p = 0; p < profile->count; p++) {
        const fl_path *path = &profile->paths[p];
        scatterer *s = &f->scatterers[p];
        if (p > 0 && path->arrival.mean == path[-1].arrival.mean && path->departure.mean == path[-1].departure.mean) {
            *s = s[-1]; /* the same cluster */
            continue;
        }
        s->tx_root = FL_NEW(arena, fl_cd, f->tx * f->tx);
        s->rx_root = FL_NEW(arena, fl_cd, f->rx * f->rx);
        if (!fl_arena_ok(arena, error) || !fl_correlation_root(scenario, FL_TX_SIDE, path, s->tx_root, error) ||
            !fl_correlation_root(scenario, FL_RX_SIDE, path, s->rx_root, error))
            return false;
    }
    return true;
}

static void add_scatterers(rayleigh *f, const fl_profile *profile) {
    for (int p = 0; p < profile->count; p++) {
        scatterer *s = &f->scatterers[p];
        s->tap = tap_for(f, profile->paths[p].delay);
        s->amplitude = (float)sqrt(profile->paths[p].power);
        f->powers[s->tap] += profile->paths[p].power;
    }
    f->powers[0] += profile->direct;
}

/* The Kronecker model (Kermoal et al. 2002) for one path: H = R_rx^(1/2) W (R_tx^(1/2))^T, where H and the independent
 * unit Gaussians W = `white` are [rx][tx]. */
static void add_correlated(const rayleigh *f, const scatterer *s, fl_split white, fl_cf *gains) {
    for (int r = 0; r < f->rx; r++) {
        fl_cd row[FL_MAX_TX_ANTENNAS];
        memset(row, 0, (size_t)f->tx * sizeof *row);
        for (int i = 0; i < f->rx; i++)
            for (int t = 0; t < f->tx; t++)
                row[t] += s->rx_root[r * f->rx + i] * CMPLX(white.re[i * f->tx + t], white.im[i * f->tx + t]);
        for (int t = 0; t < f->tx; t++) {
            fl_cd sum = 0;
            for (int i = 0; i < f->tx; i++)
                sum += s->tx_root[t * f->tx + i] * row[i];
            gains[(r * f->tx + t) * f->taps + s->tap] += s->amplitude * (fl_cf)sum;
        }
    }
}

/* h = R^(1/2) w, where the vectors h and w hold all the pairs. */
static void add_jointly_correlated(const rayleigh *f, const scatterer *s, fl_split white, fl_cf *gains) {
    const int pairs = f->rx * f->tx;
    for (int pair = 0; pair < pairs; pair++) {
        fl_cd sum = 0;
        for (int i = 0; i < pairs; i++)
            sum += f->joint_root[pair * pairs + i] * CMPLX(white.re[i], white.im[i]);
        gains[pair * f->taps + s->tap] += s->amplitude * (fl_cf)sum;
    }
}

/* From independent unit Gaussians, laid out [path][rx][tx], to the scattered part of the gains. */
static void shape(const void *user, fl_split white, fl_cf *gains) {
    const rayleigh *f = user;
    const int pairs = f->rx * f->tx;
    memset(gains, 0, (size_t)(pairs * f->taps) * sizeof *gains);
    for (const scatterer *s = f->scatterers; s < f->scatterers + f->paths; s++, white = fl_split_at(white, pairs)) {
        if (f->joint_root)
            add_jointly_correlated(f, s, white, gains);
        else if (s->tx_root)
            add_correlated(f, s, white, gains);
        else
            for (int pair = 0; pair < pairs; pair++)
                gains[pair * f->taps + s->tap] += s->amplitude * CMPLXF(white.re[pair], white.im[pair]);
    }
}

static bool start_doppler(rayleigh *f, fl_arena *arena, const fl_scenario *s, fl_error *error) {
    const fl_doppler_config config = {
        .stream = f->stream,
        .bell = fl_has_bell_spectrum(s),
        .sources = f->paths * f->rx * f->tx,
        .outputs = f->taps * f->rx * f->tx,
        .shape = shape,
        .user = f,
    };
    f->doppler = fl_doppler_create(arena, &config, error);
    return f->doppler != NULL;
}

/* A plane wave on two linear arrays with spacings d:
 *   H(r, t) = sqrt(power) exp(j 2 pi sin(45 deg) (r d_rx + t d_tx)) */
static void steer_direct_path(rayleigh *f, const fl_scenario *s, double power) {
    for (int r = 0; r < f->rx; r++)
        for (int t = 0; t < f->tx; t++)
            f->direct[r * f->tx + t] = sqrt(power) * fl_phasor(DIRECT_SINE * (r * s->channel.rx_spacing_wavelengths +
                                                                              t * s->channel.tx_spacing_wavelengths));
}

static void *create(fl_arena *arena, const fl_scenario *scenario, int user, fl_taps *taps, fl_error *error) {
    fl_profile profile;
    rayleigh *f = fl_profile_load(&profile, scenario, error) ? fl_arena_object(arena, sizeof *f, error) : NULL;
    if (!f)
        return NULL;
    const int tx = scenario->link.tx_antennas, rx = scenario->link.rx_antennas;
    *f = (rayleigh){
        .tx = tx,
        .rx = rx,
        .paths = profile.count,
        .delays = FL_NEW(arena, double, profile.count),
        .powers = FL_NEW(arena, double, profile.count),
        .scatterers = FL_NEW(arena, scatterer, profile.count),
        .direct = profile.direct > 0 ? FL_NEW(arena, fl_cd, rx * tx) : NULL,
        .stream = fl_stream_for(scenario->link.seed, FL_RANDOM_FADING, user),
        .direct_stream = fl_stream_for(scenario->link.seed, FL_RANDOM_DIRECT_PATH, user),
        .white = fl_split_create(arena, profile.count * rx * tx),
    };
    if (!fl_arena_ok(arena, error) || !correlate(f, arena, scenario, &profile, error))
        return NULL;
    add_scatterers(f, &profile);
    if (f->direct)
        steer_direct_path(f, scenario, profile.direct);
    *taps = (fl_taps){.count = f->taps, .delays = f->delays, .powers = f->powers};
    return !fl_has_doppler(scenario) || start_doppler(f, arena, scenario, error) ? f : NULL;
}

/* The direct path starts each drop at a random phase, and rotates at DIRECT_SHIFT times the Doppler frequency. */
static void add_direct(const rayleigh *f, fl_instant instant, fl_cf *gains) {
    fl_rng rng = {.stream = fl_substream(f->direct_stream, instant.drop)};
    const fl_cd rotation = fl_phasor(fl_rng_uniform(&rng) + remainder(DIRECT_SHIFT * instant.periods, 1));
    for (int pair = 0; pair < f->rx * f->tx; pair++)
        gains[pair * f->taps] += (fl_cf)(rotation * f->direct[pair]);
}

static void write_gains(void *self, fl_instant instant, fl_cf *gains) {
    rayleigh *f = self;
    if (f->doppler) {
        fl_doppler_at(f->doppler, instant.periods, gains);
    } else {
        const fl_stream stream = fl_substream(f->stream, instant.drop);
        const int sources = fl_round_up(f->paths * f->rx * f->tx, FL_RANDOM_BLOCK_SAMPLES);
        fl_dsp()->gaussian(&stream, 0, sources / FL_RANDOM_BLOCK_SAMPLES, 1, f->white);
        shape(f, f->white, gains);
    }
    if (f->direct)
        add_direct(f, instant, gains);
}

const fl_gain_source fl_rayleigh_source = {.create = create, .gains = write_gains};
