#include "rx/feedback/bicm_capacity.h"

#include "common/base/basics.h"
#include "common/ofdm/modulation.h"

enum { POINTS = 61, LEAST_DB = -20, CONSTELLATIONS = 5, MOST_AXIS_BITS = 4, NODES = 33 };

struct fl_bicm_capacity {
    float table[POINTS][CONSTELLATIONS]; /* a decibel apart */
};

#define NODE_SPACING 0.3 /* in deviations of the noise */

/* The sum over one axis's bits i of log2(sum over all levels x of p(y | x) / sum over those whose bit i is as sent).
 * y is `received`. It and the levels' `spacing` are in deviations of the noise. */
static double equivocation(int bits, int sent, double received, double spacing) {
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

/* bits - E[equivocation], by the trapezoidal rule over the noise. The levels are symmetric, so half of them will do. */
static double axis_information(int bits, double spacing) {
    double lost = 0, weights = 0;
    for (int node = -(NODES / 2); node <= NODES / 2; node++) {
        const double noise = node * NODE_SPACING, weight = exp(-noise * noise / 2);
        for (int sent = 0; sent < 1 << (bits - 1); sent++) {
            lost += weight * equivocation(bits, sent, sent * spacing + noise, spacing);
            weights += weight;
        }
    }
    return bits - lost / weights;
}

fl_bicm_capacity *fl_bicm_capacity_create(fl_arena *arena, fl_error *error) {
    fl_bicm_capacity *capacity = fl_arena_object(arena, sizeof *capacity, error);
    if (!capacity)
        return NULL;
    for (int point = 0; point < POINTS; point++)
        for (int row = 0; row < CONSTELLATIONS; row++) {
            const int bits = fl_modulation_bits(row), axes = bits > 1 ? 2 : 1;
            const double spacing = sqrt(2 * fl_from_db(LEAST_DB + point) * fl_squared_distance(bits));
            capacity->table[point][row] = (float)(axes * axis_information(bits / axes, spacing));
        }
    return capacity;
}

void fl_bicm_capacity_add(const fl_bicm_capacity *capacity, const float *snrs, int count, double gain_db,
                          double *sums) {
    float totals[CONSTELLATIONS] = {0};
    for (int k = 0; k < count; k++) {
        const float db = 3.0103F * log2f(snrs[k] > 1e-9F ? snrs[k] : 1e-9F) + (float)gain_db - LEAST_DB;
        const float place = FL_CLAMP(db, 0, POINTS - 1.001F), part = place - (float)(int)place;
        const float *below = capacity->table[(int)place], *above = capacity->table[(int)place + 1];
        for (int row = 0; row < CONSTELLATIONS; row++)
            totals[row] += below[row] + part * (above[row] - below[row]);
    }
    for (int row = 0; row < CONSTELLATIONS; row++)
        sums[fl_modulation_bits(row)] += (double)totals[row] / count;
}
