#include "rx/sync/cfo_estimator.h"

/* The weight that the sums keep from one frame to the next. */
#define MEMORY (31.0 / 32)

/* A longer baseline is trusted when the phase predicted across it has at most this deviation, in cycles... */
#define MOST_AMBIGUITY 0.1
/* ...and the signal stays this coherent across it. */
#define LEAST_COHERENCE 0.3

bool fl_cfo_spans(const fl_cfo_estimator *carrier, fl_baseline baseline) {
    return carrier->deviation * carrier->length[baseline] <= MOST_AMBIGUITY;
}

/* Moose's estimator (1994) on each baseline in order of length L, weighed by certainty. P is the baseline's summed
 * product, V that sum's variance at right angles to itself, and s the deviation of the estimate f so far.
 *   R = V / (2 pi |P| L)^2,  K = s^2 / (s^2 + R)
 *   f += K wrap(arg P / 2 pi - f L) / L,  s^2 *= 1 - K    where wrap takes off whole cycles */
static void estimate(fl_cfo_estimator *c) {
    const double first = cabs(c->product[0]);
    c->offset = carg(c->product[0]) / (FL_TAU * c->length[0]);
    c->deviation = first > 0 ? sqrt(c->variance[0]) / (FL_TAU * first * c->length[0]) : 1 / c->length[0];
    for (fl_baseline b = FL_ACROSS_SYMBOL; b < FL_BASELINES; b++) {
        const double size = cabs(c->product[b]), length = c->length[b];
        if (!(size > 0) || !fl_cfo_spans(c, b) || 2 * size < LEAST_COHERENCE * c->energy[b])
            continue;
        const double known = c->deviation * c->deviation, own = c->variance[b] / pow(FL_TAU * size * length, 2);
        const double gain = known + own > 0 ? known / (known + own) : 1;
        c->offset += gain * remainder(carg(c->product[b]) / FL_TAU - c->offset * length, 1) / length;
        c->deviation *= sqrt(1 - gain);
    }
}

/* Phase noise and fading scatter the products by more than noise does. So where a product misses the estimate by more
 * than three of its deviations, the rest of the miss counts as the product's own error. */
void fl_cfo_estimator_add(fl_cfo_estimator *carrier, fl_baseline baseline, fl_cd product, double energy, double noise,
                          double removed) {
    fl_cfo_estimator *c = carrier;
    const double length = c->length[baseline];
    const double miss = FL_TAU * remainder(carg(product) / FL_TAU + (removed - c->offset) * length, 1);
    const double unexplained = c->energy[0] > 0 ? miss * miss - pow(3 * FL_TAU * c->deviation * length, 2) : 0;
    c->product[baseline] = MEMORY * c->product[baseline] + product * fl_phasor(removed * length);
    c->energy[baseline] = MEMORY * c->energy[baseline] + energy;
    c->variance[baseline] =
        MEMORY * MEMORY * c->variance[baseline] + fmax(noise * energy / 2, unexplained * fl_power(product));
    estimate(c);
}
