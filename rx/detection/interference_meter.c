#include "rx/detection/interference_meter.h"

#include "rx/detection/slicer_error.h"
#include "rx/estimation/inner_product.h"

enum { MOST_SYMBOLS = 512, SETTLING_FRAMES = 8, MOST_REPEATS = 4 };

/* Frames from one measurement to the next, which costs as much as detecting a short frame. A coded link measures every
 * frame, until QUIET_AFTER in a row have shown nothing. Without LLRs only the equaliser gains from it. */
enum { QUIET_AFTER = 16, QUIET_PERIOD = 16, UNCODED_PERIOD = 64 };

#define MEMORY 0.875 /* the weight that a measurement keeps at each later one */
#define GOLDEN_SECTION 0.6180339887498949

/* In standard deviations: how clear interference must be to count, and a change in it to end the memory. */
#define SIGNIFICANCE 4.0
#define SURPRISE 5.0

/* Where the channel is flat the two kinds of interference look alike. This then shares the sum between them. */
#define RIDGE 1e-3

/* The normal equations A t = c of a weighted least-squares fit of t = (white, distortion). */
typedef struct {
    double a00, a01, a11, c0, c1;
} equations;

struct fl_interference_meter {
    const fl_payload *payload;
    const fl_slicer_errors *errors;
    bool coded;
    uint64_t frames, quiet; /* the latter counts the measurements since one found anything */
    double place;           /* of the latest symbol that was sampled, as a share of the frame */
    equations pooled;
    bool provisional; /* they were set up far from their solution, and are not to be kept */
    fl_interference found;

    /* Of the present frame. */
    double noise, power;
    int repeats;
};

fl_interference_meter *fl_interference_meter_create(fl_arena *arena, const fl_scenario *scenario,
                                                    const fl_payload *payload, fl_error *error) {
    fl_interference_meter *m = fl_arena_object(arena, sizeof *m, error);
    if (!m)
        return NULL;
    *m = (fl_interference_meter){
        .payload = payload, .errors = fl_slicer_errors_create(arena, error), .coded = fl_has_packets(scenario)};
    return m->errors ? m : NULL;
}

/* The mean power of a subcarrier at one antenna, from a few symbols in the middle of the frame. */
static double received_power(fl_matrices data) {
    enum { MOST_COLUMNS = 4 };
    const int columns = FL_MIN(data.columns, MOST_COLUMNS);
    const fl_matrices some = fl_columns(data, (data.columns - columns) / 2, columns);
    return creal(fl_inner_product(some, some)) / (some.rows * some.columns * some.count);
}

bool fl_interference_meter_start(fl_interference_meter *meter, const fl_observation *seen) {
    fl_interference_meter *m = meter;
    const uint64_t period = !m->coded ? UNCODED_PERIOD : m->quiet < QUIET_AFTER ? 1 : QUIET_PERIOD;
    const bool due = m->frames < SETTLING_FRAMES || m->provisional || m->frames % period == 0;
    m->frames++;
    m->repeats = 0;
    m->noise = fl_known_noise(seen);
    m->power = due || m->found.white > 0 ? received_power(seen->data) : 0;
    return due;
}

fl_disturbance fl_interference_meter_disturbance(const fl_interference_meter *meter) {
    return (fl_disturbance){(float)(meter->noise + meter->found.white * meter->power), (float)meter->found.distortion};
}

fl_interference fl_interference_meter_read(const fl_interference_meter *meter) {
    return meter->found;
}

/* What one frame says. */
typedef struct {
    equations fit;
    double score, information; /* their ratio is the share by which all variances should grow */
} evidence;

/* One Gauss-Newton step of the method of moments. A symbol's squared slicer error r has a mean q(v) and a variance
 * s(v), where v is its predicted variance, and v is linear in t. With the gradient g = q'(v) dv/dt, at the present t:
 *   A += g g^T / s,  c += g (r - q(v) + g^T t) / s */
static void add_symbol(const fl_interference_meter *m, fl_slicer_error e, fl_variance_terms terms, int at,
                       double variance, evidence *sum) {
    const double g0 = e.slope * m->power * (double)terms.noise_gain[at], g1 = e.slope * (double)terms.signal_gain[at];
    const double weight = 1 / e.variance, excess = e.found - e.mean;
    const double target = excess + g0 * m->found.white + g1 * m->found.distortion, growth = e.slope * variance;
    sum->fit.a00 += weight * g0 * g0;
    sum->fit.a01 += weight * g0 * g1;
    sum->fit.a11 += weight * g1 * g1;
    sum->fit.c0 += weight * g0 * target;
    sum->fit.c1 += weight * g1 * target;
    sum->score += weight * growth * excess;
    sum->information += weight * growth * growth;
}

/* A long frame is sampled at steps of the golden section, which favour no subcarrier, stream or symbol. */
static evidence examine(fl_interference_meter *m, fl_matrices estimates, const fl_variances *variances,
                        const float *periods) {
    const fl_disturbance disturbance = fl_interference_meter_disturbance(m);
    const int spare = m->payload->spare, in_column = estimates.rows * estimates.count;
    const int all = in_column * (estimates.columns - 2 * spare), wanted = all < 2 * MOST_SYMBOLS ? all : MOST_SYMBOLS;
    evidence sum = {0};
    for (int i = 0; i < wanted; i++) {
        m->place += m->place + GOLDEN_SECTION < 1 ? GOLDEN_SECTION : GOLDEN_SECTION - 1;
        const int number = wanted == all ? i : FL_MIN((int)(m->place * all), all - 1);
        const int column = spare + number / in_column, row = number % in_column / estimates.count;
        const int k = number % estimates.count, at = row * estimates.stride + k, bits = m->payload->bits[at];
        const fl_variance_terms terms = fl_variances_at(variances, column);
        const float variance = fl_variance(terms, at, disturbance);
        const fl_cf estimate = fl_get(estimates, row, column, k);
        if (!bits || !(variance > 0) || !isfinite(fl_power(estimate)))
            continue;
        const fl_slicer_error e = fl_slicer_error_of(m->errors, estimate, bits, periods && periods[at] > 0, variance);
        if (e.slope > 0 && e.variance > 0)
            add_symbol(m, e, terms, at, variance, &sum);
    }
    return sum;
}

/* Least squares with neither part negative. t^T c is the chi-squared of the fit against no interference at all. */
static fl_interference solve(equations e) {
    const double a00 = e.a00 * (1 + RIDGE), a11 = e.a11 * (1 + RIDGE), determinant = a00 * a11 - e.a01 * e.a01;
    if (!(determinant > 0))
        return (fl_interference){0};
    fl_interference t = {(a11 * e.c0 - e.a01 * e.c1) / determinant, (a00 * e.c1 - e.a01 * e.c0) / determinant};
    if (t.white < 0 || t.distortion < 0)
        t = e.c0 / sqrt(a00) > e.c1 / sqrt(a11) ? (fl_interference){fmax(e.c0 / a00, 0), 0}
                                                : (fl_interference){0, fmax(e.c1 / a11, 0)};
    if (!(t.white * e.c0 + t.distortion * e.c1 > SIGNIFICANCE * SIGNIFICANCE))
        return (fl_interference){0};
    return (fl_interference){fmin(t.white, 1), fmin(t.distortion, 1)};
}

bool fl_interference_meter_add(fl_interference_meter *meter, fl_matrices estimates, const fl_variances *variances,
                               const float *periods) {
    fl_interference_meter *m = meter;
    const evidence e = examine(m, estimates, variances, periods);
    const fl_interference before = m->found;
    /* The variances were wrong by a factor of 2 or more, and not by chance. */
    const bool surprised =
        fabs(e.score) > SURPRISE * sqrt(e.information) &&
        (e.score > e.information || (e.score < -e.information / 2 && before.white + before.distortion > 0));
    const double kept = surprised || m->provisional ? 0 : MEMORY;
    const equations p = m->pooled;
    m->pooled = (equations){kept * p.a00 + e.fit.a00, kept * p.a01 + e.fit.a01, kept * p.a11 + e.fit.a11,
                            kept * p.c0 + e.fit.c0, kept * p.c1 + e.fit.c1};
    m->provisional = surprised;
    m->found = solve(m->pooled);
    m->quiet = m->found.white + m->found.distortion > 0 ? 0 : m->quiet + 1;
    return surprised && m->repeats++ < MOST_REPEATS;
}
