/* Conditional interpolation (Khaled et al., section 3.3). Subcarrier k takes the strongest eigenvectors of
 *   E[H_k^H H_k | anchors] = sum over anchors i of |alpha_ik|^2 V_i E[Sigma^2] V_i^H
 * V_i is anchor i, and Sigma holds the channel's singular values. The alphas would interpolate a channel with as many
 * taps as there are anchors. */
#include "common/dsp/random.h"
#include "common/reports/interpolator.h"

enum { MOST_ANCHORS = 256, DRAWS = 4096 };

typedef struct {
    float eigenvalues[FL_MAX_STREAMS]; /* their means for an uncorrelated Rayleigh channel, largest first */
    fl_split weights[MOST_ANCHORS];    /* |alpha|^2 on each subcarrier */
    fl_split sum;
    fl_matrices expected;
} conditional;

static bool estimate_eigenvalues(conditional *self, int rx, int tx, int streams, fl_error *error) {
    const fl_kernels *dsp = fl_dsp();
    fl_arena arena = {0};
    const fl_matrices h = fl_matrices_create(&arena, rx, tx, DRAWS), v = fl_matrices_create(&arena, tx, streams, DRAWS);
    const fl_matrices e = fl_matrices_create(&arena, rx, streams, DRAWS),
                      zero = fl_matrices_create(&arena, rx, 1, DRAWS);
    if (!fl_arena_ok(&arena, error)) {
        fl_arena_release(&arena);
        return false;
    }
    for (int pair = 0; pair < rx * tx; pair++) {
        const fl_stream stream = fl_substream(fl_stream_for(0, FL_RANDOM_CODEBOOK, 1), (uint64_t)pair);
        dsp->gaussian(&stream, 0, DRAWS / FL_RANDOM_BLOCK_SAMPLES, 1, fl_planes(h, pair % rx, pair / rx));
    }
    dsp->singular_vectors(h, v);
    dsp->multiply(h, v, e);
    for (int s = 0; s < streams; s++)
        self->eigenvalues[s] = (float)(dsp->distance(fl_columns(e, s, 1), zero) / DRAWS);
    fl_arena_release(&arena);
    return true;
}

/* The log of the squared chord between a subcarrier and an anchor on the unit circle. */
static double log_chord(const fl_precoding *p, int subcarrier, int anchor) {
    const int apart = fl_frequency(&p->layout, p->first + subcarrier) -
                      fl_frequency(&p->layout, p->first + fl_group_centre(p->groups, anchor));
    return log(pow(sin(M_PI * apart / p->layout.fft), 2) + 1e-100);
}

/* The alphas are Lagrange's polynomials on the unit circle. Only their ratios on one subcarrier matter. */
static void set_weights(conditional *self, const fl_precoding *p) {
    const int anchors = p->groups.count;
    double crowding[MOST_ANCHORS] = {0}, logs[MOST_ANCHORS];
    for (int i = 0; i < anchors; i++)
        for (int j = 0; j < anchors; j++)
            crowding[i] += i == j ? 0 : log_chord(p, fl_group_centre(p->groups, i), j);
    for (int k = 0; k < p->groups.used; k++) {
        double largest = -HUGE_VAL;
        for (int i = 0; i < anchors; i++) {
            logs[i] = -crowding[i] - log_chord(p, k, i);
            largest = fmax(largest, logs[i]);
        }
        for (int i = 0; i < anchors; i++)
            self->weights[i].re[k] = logs[i] < largest - 20 ? 0 : (float)exp(logs[i] - largest);
    }
}

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    const fl_precoding *p = part->precoding;
    if (p->groups.count > MOST_ANCHORS)
        return fl_scenario_reject(scenario, "precoder.groups", error,
                                  "is more than the %d anchors that conditional interpolation takes", MOST_ANCHORS);
    conditional *self = part->state = fl_arena_object(arena, sizeof *self, error);
    if (!self)
        return false;
    for (int i = 0; i < p->groups.count; i++)
        self->weights[i] = fl_split_create(arena, p->groups.used);
    self->sum = fl_split_create(arena, p->groups.used);
    self->expected = fl_matrices_create(arena, p->tx, p->tx, p->groups.used);
    if (!fl_arena_ok(arena, error))
        return false;
    set_weights(self, p);
    /* A space-time code may have more streams than the channel has modes. */
    return estimate_eigenvalues(self, FL_MAX(scenario->link.rx_antennas, p->streams), p->tx, p->streams, error);
}

static void sum_anchors(const conditional *self, const fl_precoding *p) {
    for (int a = 0; a < p->tx; a++)
        for (int b = 0; b <= a; b++) {
            fl_cf entries[MOST_ANCHORS];
            for (int i = 0; i < p->groups.count; i++) {
                entries[i] = 0;
                for (int s = 0; s < p->streams; s++)
                    entries[i] +=
                        self->eigenvalues[s] * fl_get(p->anchors, a, s, i) * conjf(fl_get(p->anchors, b, s, i));
            }
            fl_dsp()->mix(self->weights, entries, NULL, p->groups.count, 0, p->groups.used, self->sum);
            for (int k = 0; k < p->groups.used; k++) {
                fl_put(self->expected, a, b, k, CMPLXF(self->sum.re[k], self->sum.im[k]));
                fl_put(self->expected, b, a, k, CMPLXF(self->sum.re[k], -self->sum.im[k]));
            }
        }
}

static void apply(const fl_part *part, const uint8_t *payload) {
    (void)payload;
    const fl_precoding *p = part->precoding;
    const conditional *self = part->state;
    sum_anchors(self, p);
    fl_dsp()->singular_vectors(self->expected, p->precoders);
    /* An eigenvector's phase is arbitrary, so both ends take it from the group's anchor. */
    for (int g = 0; g < p->groups.count; g++)
        for (int k = fl_group_start(p->groups, g), end = fl_group_start(p->groups, g + 1); k < end; k++)
            for (int s = 0; s < p->streams; s++) {
                fl_cf overlap = 1e-20F;
                for (int t = 0; t < p->tx; t++)
                    overlap += fl_get(p->anchors, t, s, g) * conjf(fl_get(p->precoders, t, s, k));
                const fl_cf phasor = overlap / (float)sqrt(fl_power(overlap) * p->streams);
                for (int t = 0; t < p->tx; t++)
                    fl_put(p->precoders, t, s, k, phasor * fl_get(p->precoders, t, s, k));
            }
}

const fl_interpolator fl_interpolator_conditional = {.name = "conditional",
                                                     .part = {.prepare = prepare, .apply = apply}};
