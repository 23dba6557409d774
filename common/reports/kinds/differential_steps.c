#include "common/reports/kinds/differential_steps.h"

#include "common/dsp/random.h"

enum { TRIALS = 16, RIVALS = 64, ENTRIES = FL_MAX_SMALL_ARRAY * FL_MAX_SMALL_ARRAY };

/* As tangents of angles. The largest reaches any precoder about as well as a random codebook does. */
#define LARGEST_STEP 2.4
#define STEP_RATIO 0.55

/* Groups share a step but move at different speeds, so the directions' lengths lie this far either side of 1. */
#define LENGTH_SPREAD 0.3

/* A matrix of norm 1 with entries below the diagonal of its first columns, and no others. */
static void draw_direction(fl_rng *rng, int tx, int streams, fl_cd *direction) {
    double power = 0;
    for (int e = 0; e < tx * tx; e++) {
        direction[e] = 0;
        if (e % tx < FL_MIN(e / tx, streams)) {
            const double size = sqrt(-log(fl_rng_uniform(rng)));
            direction[e] = size * fl_phasor(fl_rng_uniform(rng));
        }
        power += fl_power(direction[e]);
    }
    if (power == 0)
        return;
    for (int e = 0; e < tx * tx; e++)
        direction[e] /= sqrt(power);
}

static double largest_overlap(const fl_cd *direction, const fl_cd *others, int count, int entries) {
    double largest = 0;
    for (const fl_cd *other = others; other < others + count * entries; other += entries) {
        double overlap = 0;
        for (int e = 0; e < entries; e++)
            overlap += creal(direction[e]) * creal(other[e]) + cimag(direction[e]) * cimag(other[e]);
        largest = fmax(largest, fabs(overlap));
    }
    return largest;
}

/* Each is the one of a few draws that lies furthest from those just before. */
static void spread_lines(fl_cd *lines, int count, int tx, int streams, int step) {
    fl_rng rng = {.stream = fl_substream(fl_stream_for(0, FL_RANDOM_CODEBOOK, 2), (uint64_t)step)};
    for (int line = 0; line < count; line++) {
        const int rivals = FL_MIN(line, RIVALS);
        double least = HUGE_VAL;
        for (int trial = 0; trial < TRIALS; trial++) {
            fl_cd drawn[ENTRIES];
            draw_direction(&rng, tx, streams, drawn);
            const double overlap = largest_overlap(drawn, &lines[(line - rivals) * tx * tx], rivals, tx * tx);
            if (overlap < least)
                memcpy(&lines[line * tx * tx], drawn, (size_t)(tx * tx) * sizeof *drawn);
            least = fmin(least, overlap);
        }
    }
}

/* I + A with A skew-Hermitian is never singular, and is unitary to the first order. */
static void fill_step(const fl_cd *line, double length, int tx, fl_cd *rotation) {
    for (int row = 0; row < tx; row++)
        for (int column = 0; column < tx; column++)
            rotation[row * tx + column] =
                (row == column) + length * (line[row * tx + column] - conj(line[column * tx + row]));
    fl_gram_schmidt(rotation, tx, tx, NULL);
}

bool fl_differential_steps_create(fl_codebook *steps, fl_arena *arena, int tx, int streams, int directions,
                                  fl_error *error) {
    const int size = FL_STEPS * directions, count = FL_MAX(directions / 2, 1);
    *steps = (fl_codebook){tx, tx, size, FL_NEW(arena, fl_cd, size * tx * tx), false};
    fl_cd *lines = FL_NEW(arena, fl_cd, count * tx * tx);
    if (!fl_arena_ok(arena, error))
        return false;
    for (int c = 0; c < size; c++) { /* each line is taken in both senses */
        const int step = c / directions, direction = c % directions, line = FL_MAX(direction - 1, 0) / 2;
        if (direction == 0) /* one step's lines may be too few to span the space, so each has its own */
            spread_lines(lines, count, tx, streams, step);
        const double length = 1 + LENGTH_SPREAD * (2 * fmod(0.5 + direction * 0.618034, 1) - 1);
        const double sense = direction == 0 ? 0 : direction % 2 ? 1 : -1;
        fill_step(&lines[line * tx * tx], sense * length * LARGEST_STEP * pow(STEP_RATIO, step), tx,
                  fl_codeword(steps, c));
    }
    return true;
}
