#include "rx/feedback/bicm_capacity.h"

#include "common/base/basics.h"
#include "common/ofdm/modulation.h"

enum { MOST_AXIS_BITS = 4, NODES = 33 };

#define NODE_SPACING 0.3 /* in deviations of the noise */

/* What is left unknown of the bits of level `sent`, once `received` is seen. Levels lie `spacing` deviations apart. */
static double doubt(int bits, int sent, double received, double spacing) {
    double all = 0, agreeing[MOST_AXIS_BITS] = {0}, product = 1;
    for (int level = 0; level < 1 << bits; level++) {
        const double off = received - level * spacing, likelihood = fabs(off) < 12 ? exp(-off * off / 2) : 0;
        const int differences = (level ^ level >> 1) ^ (sent ^ sent >> 1);
        all += likelihood;
        for (int bit = 0; bit < bits; bit++)
            agreeing[bit] += differences >> bit & 1 ? 0 : likelihood;
    }
    for (int bit = 0; bit < bits; bit++)
        product *= all / agreeing[bit];
    return log2(product);
}

/* The levels are symmetric, so half of them will do. */
static double axis_information(int bits, double spacing) {
    double lost = 0, weights = 0;
    for (int node = -(NODES / 2); node <= NODES / 2; node++) {
        const double noise = node * NODE_SPACING, weight = exp(-noise * noise / 2);
        for (int sent = 0; sent < 1 << (bits - 1); sent++) {
            lost += weight * doubt(bits, sent, sent * spacing + noise, spacing);
            weights += weight;
        }
    }
    return bits - lost / weights;
}

void fl_bicm_capacity_init(fl_bicm_capacity *capacity) {
    for (int point = 0; point < FL_BICM_POINTS; point++)
        for (int row = 0; row < FL_CONSTELLATIONS; row++) {
            const int bits = fl_modulation_bits(row), axes = bits > 1 ? 2 : 1;
            const double spacing = sqrt(2 * fl_from_db(FL_BICM_LEAST_DB + point) * fl_squared_distance(bits));
            capacity->table[point][row] = (float)(axes * axis_information(bits / axes, spacing));
        }
}

void fl_bicm_capacity_add(const fl_bicm_capacity *capacity, const float *snrs, int count, double gain_db,
                          double *sums) {
    float totals[FL_CONSTELLATIONS] = {0};
    for (int k = 0; k < count; k++) {
        const float db = 3.0103F * log2f(snrs[k] > 1e-9F ? snrs[k] : 1e-9F) + (float)gain_db - FL_BICM_LEAST_DB;
        const float place = FL_CLAMP(db, 0, FL_BICM_POINTS - 1.001F), part = place - (float)(int)place;
        const float *below = capacity->table[(int)place], *above = capacity->table[(int)place + 1];
        for (int row = 0; row < FL_CONSTELLATIONS; row++)
            totals[row] += below[row] + part * (above[row] - below[row]);
    }
    for (int row = 0; row < FL_CONSTELLATIONS; row++)
        sums[fl_modulation_bits(row)] += (double)totals[row] / count;
}
