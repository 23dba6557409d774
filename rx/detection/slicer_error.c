#include "rx/detection/slicer_error.h"

#include "common/ofdm/modulation.h"

/* The table is for one axis, in units of the levels' spacing. Its rows are for a modulo, and for 2, 4, 8 and 16 levels.
 * Its knots are at variances of 2^(LOWEST_OCTAVE + knot / KNOTS_IN_OCTAVE). Below them no decision is wrong. */
enum { ROWS = 5, LOWEST_OCTAVE = -7, KNOTS_IN_OCTAVE = 4, KNOTS = 16 * KNOTS_IN_OCTAVE + 1, NODES = 100 };

#define NODE_SPACING 0.05 /* in deviations of the noise */

typedef struct {
    float noise, mean, variance, slope;
} knot;

struct fl_slicer_errors {
    knot knots[ROWS][KNOTS];
    float per_spacing[2 * ROWS - 1]; /* by the bits of a symbol */
};

/* From a place on an axis whose levels are 0, 1 ... top, to the nearest of them. */
static float off_level(float place, int top) {
    return place - (float)(int)FL_CLAMP(place + 0.5F, 0, (float)top);
}

/* The moments of the squared distance, by the midpoint rule over the noise. By symmetry only positive noise is needed.
 * Under a modulo every level is like one that is far from both edges. */
static knot integrate(int row, double noise, const double *weights) {
    enum { FAR = 1000 };
    const int top = row ? (1 << row) - 1 : 2 * FAR, first = row ? 0 : FAR, last = row ? top : FAR;
    const double step = NODE_SPACING * sqrt(noise);
    double sums[3] = {0};
    for (int level = first; level <= last; level++)
        for (int node = 0; node < NODES; node++) {
            const double off = off_level((float)(level + (node + 0.5) * step), top), square = off * off;
            sums[0] += weights[node];
            sums[1] += weights[node] * square;
            sums[2] += weights[node] * square * square;
        }
    const double mean = sums[1] / sums[0];
    return (knot){(float)noise, (float)mean, (float)(sums[2] / sums[0] - mean * mean), 0};
}

fl_slicer_errors *fl_slicer_errors_create(fl_arena *arena, fl_error *error) {
    fl_slicer_errors *table = fl_arena_object(arena, sizeof *table, error);
    if (!table)
        return NULL;
    double weights[NODES];
    for (int node = 0; node < NODES; node++)
        weights[node] = exp(-pow((node + 0.5) * NODE_SPACING, 2) / 2);
    for (int row = 0; row < ROWS; row++) {
        knot *knots = table->knots[row];
        for (int i = 0; i < KNOTS; i++) {
            const double noise = exp2(LOWEST_OCTAVE + (double)i / KNOTS_IN_OCTAVE);
            /* A modulo's error is uniform once the noise spans a level, where the nodes would grow too coarse. */
            knots[i] = integrate(row, row ? noise : fmin(noise, 0.5), weights);
            knots[i].noise = (float)noise;
        }
        for (int i = 0; i + 1 < KNOTS; i++)
            knots[i].slope = (knots[i + 1].mean - knots[i].mean) / (knots[i + 1].noise - knots[i].noise);
    }
    for (int bits = 1; bits < FL_COUNT(table->per_spacing); bits++)
        table->per_spacing[bits] = (float)(1 / sqrt(fl_squared_distance(bits)));
    return table;
}

/* Beyond the last knot, the slope is left at 0: so much noise says nothing about a small share of interference. */
static knot look_up(const knot *knots, float noise) {
    if (noise <= knots->noise)
        return (knot){noise, noise, 2 * noise * noise, 1};
    const knot below = knots[(int)fminf(KNOTS_IN_OCTAVE * (log2f(noise) - LOWEST_OCTAVE), KNOTS - 1)];
    return (knot){noise, below.mean + below.slope * (noise - below.noise), below.variance, below.slope};
}

fl_slicer_error fl_slicer_error_of(const fl_slicer_errors *table, fl_cf estimate, int bits, bool wraps, float noise) {
    const int axes = bits > 1 ? 2 : 1, axis_bits = bits / axes, top = (1 << axis_bits) - 1;
    const float scale = table->per_spacing[bits], middle = (float)top / 2;
    const double re = off_level(crealf(estimate) * scale + middle, top),
                 im = axes > 1 ? off_level(cimagf(estimate) * scale + middle, top) : 0, unit = 1 / (scale * scale);
    const knot k = look_up(table->knots[wraps ? 0 : axis_bits], noise / 2 * scale * scale);
    return (fl_slicer_error){unit * (re * re + im * im), axes * unit * (double)k.mean,
                             axes * unit * unit * (double)k.variance, axes / 2.0 * (double)k.slope};
}
