#include "rx/sync/cfo_estimator.h"

/* The weight that the sums keep from one frame to the next. */
#define MEMORY (31.0 / 32)

/* A longer baseline is trusted when the phase predicted across it has at most this deviation, in radians... */
#define MOST_AMBIGUITY 0.7
/* ...and the channel stays this coherent across it. */
#define LEAST_COHERENCE 0.5

void fl_cfo_estimator_add(fl_cfo_estimator *carrier, fl_baseline baseline, fl_cd product, double energy, double noise,
                          double removed) {
    carrier->product[baseline] =
        MEMORY * carrier->product[baseline] + product * fl_phasor(removed * carrier->length[baseline]);
    carrier->energy[baseline] = MEMORY * carrier->energy[baseline] + energy;
    carrier->variance[baseline] = MEMORY * MEMORY * carrier->variance[baseline] + noise * energy / 2;
}

/* Moose's estimator (1994) on each baseline in order of length L, with P its summed product and V that sum's variance
 * at right angles to itself:
 *   f += wrap(arg P / 2 pi - f L) / L    where wrap takes off whole cycles
 *   deviation = sqrt(V) / (|P| L) */
double fl_cfo_estimate(const fl_cfo_estimator *carrier) {
    double offset = 0, deviation = 0; /* the latter in radians a sample */
    for (int b = 0; b < FL_BASELINES; b++) {
        const double size = cabs(carrier->product[b]), length = carrier->length[b];
        if (!(size > 0) || deviation * length > MOST_AMBIGUITY ||
            (b > 0 && 2 * size < LEAST_COHERENCE * carrier->energy[b]))
            break;
        offset += remainder(carg(carrier->product[b]) / FL_TAU - offset * length, 1) / length;
        deviation = sqrt(carrier->variance[b]) / size / length;
    }
    return offset;
}
