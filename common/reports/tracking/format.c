#include "common/reports/tracking/format.h"

#include <stdlib.h>
#include <string.h>

#include "common/coding/crc.h"

enum { MOST_LEVEL = 1 << 16 };

/* The rate-distortion choice minimises (error / step)^2 + this times the bits (Sullivan and Wiegand 1998). */
#define PRICE_OF_A_BIT 0.15

/* The quantiser is taken as a measurement with errors of this variance, in squared steps. */
#define QUANTISER_NOISE 0.5

/* The rms of a later correction over that of the coefficient, until one has been seen. */
#define USUAL_SURPRISE 0.25

bool fl_code_opening(fl_tracking_report *report, fl_opening opening) {
    fl_tracking_state *state = report->state;
    fl_arithmetic *coder = &report->coder;
    if (fl_code_flag(coder, opening.afresh, 0.01)) {
        memset(state, 0, offsetof(fl_tracking_state, beams));
        state->started = true;
        state->latest_change = report->sequence;
        return true;
    }
    int lag = 2 + fl_code_signed(coder, opening.lag - 2, 0.7, 0);
    lag = FL_CLAMP(lag, 1, FL_MOST_UNCONFIRMED + 1);
    const int change_lag = fl_code_flag(coder, opening.change_lag, lag > 1 ? 0.3 : 0)
                               ? 1 + fl_code_uniform(coder, opening.change_lag - 1, lag - 1)
                               : 0;
    const int since_change = (uint16_t)(report->sequence - state->latest_change);
    if (!state->started || state->broken || change_lag != (since_change < lag ? since_change : 0))
        return false;
    fl_tracking_confirm(state, report->sequence, lag);
    const bool parity = state->digest >> 63;
    state->broken = fl_code_flag(coder, parity, 0.5) != parity || state->unconfirmed_count == FL_MOST_UNCONFIRMED;
    if (since_change > 2 * FL_MOST_UNCONFIRMED) /* or sequence numbers would come round to it */
        state->latest_change = (uint16_t)(report->sequence - 2 * FL_MOST_UNCONFIRMED);
    return !state->broken;
}

/* As differences from `near`, but for the shift. */
static fl_moment_indices code_moments(fl_arithmetic *coder, fl_moment_indices indices, fl_moment_indices near) {
    const int power = near.power + fl_code_signed(coder, indices.power - near.power, 0.45, 0);
    const int spread = near.spread + fl_code_signed(coder, indices.spread - near.spread, 0.3, 0);
    return (fl_moment_indices){FL_CLAMP(power, -FL_MOST_POWER_INDEX, FL_MOST_POWER_INDEX),
                               FL_CLAMP(spread, FL_LEAST_SPREAD_INDEX, FL_MOST_SPREAD_INDEX),
                               fl_code_signed(coder, indices.shift, 0.1, 2)};
}

static void code_addition(fl_tracking_report *report, fl_beam_change change) {
    fl_tracking_state *state = report->state;
    const fl_moment_indices first = {.power = 5, .spread = 14};
    for (int axis = 0; axis < FL_AXES; axis++)
        change.place.along[axis] = fl_code_uniform(&report->coder, change.place.along[axis], report->basis->grid[axis]);
    const fl_moment_indices indices = code_moments(&report->coder, change.indices,
                                                   state->count ? state->beams[state->count - 1].first_indices : first);
    fl_tracking_add(state, change.place, indices, report->basis->shape.branches);
}

bool fl_code_beam_change(fl_tracking_report *report, fl_beam_change change) {
    fl_tracking_state *state = report->state;
    fl_arithmetic *coder = &report->coder;
    if (report->changes == FL_MOST_BEAM_CHANGES || !fl_code_flag(coder, change.kind != FL_NO_MORE_CHANGES, 0.4))
        return false;
    report->changes++;
    if (!state->count ||
        (state->count < report->basis->most && fl_code_flag(coder, change.kind == FL_BEAM_ADDED, 0.5))) {
        code_addition(report, change);
        state->latest_change = report->sequence;
        return true;
    }
    const int index = fl_code_uniform(coder, change.index, state->count);
    if (fl_code_flag(coder, change.kind == FL_BEAM_REMOVED, 0.1)) {
        fl_tracking_remove(state, index);
        state->latest_change = report->sequence;
    } else {
        fl_tracking_revise(&state->beams[index], code_moments(coder, change.indices, state->beams[index].indices));
    }
    return true;
}

/* A level's size, in unary up to about three times its expected `mean` m. The odds against going beyond j fit a
 * Gaussian whose variance is not quite known:
 *   (0.33 + 0.67 / (1 + 3.5 m)) / m    for j = 0
 *   min((0.6 + 0.9 j / m) / m, 20)     for the others */
static int code_size(fl_arithmetic *coder, int size, double mean) {
    const int longest = (int)fmin(3 + 3 * mean, 64);
    for (int j = 0; j < longest; j++) {
        const double odds = j ? fmin((0.6 + 0.9 * j / mean) / mean, 20) : (0.33 + 0.67 / (1 + 3.5 * mean)) / mean;
        if (!fl_code_flag(coder, size > j, 1 / (1 + odds)))
            return j;
    }
    return longest + fl_code_golomb(coder, size - longest, longest / 16);
}

static int code_level(fl_arithmetic *coder, int level, double mean) {
    const int size = code_size(coder, abs(level), mean);
    return size && fl_code_flag(coder, level < 0, 0.5) ? -size : size;
}

/* The nearest level to `value`, which is in steps, or the next towards 0 if that saves enough bits. */
static int choose_level(double value, double mean) {
    const int nearest = (int)lround(fmin(fmax(value, -MOST_LEVEL), MOST_LEVEL));
    if (!nearest)
        return 0;
    const int levels[2] = {nearest, nearest > 0 ? nearest - 1 : nearest + 1};
    double costs[2];
    for (int i = 0; i < 2; i++) {
        fl_arithmetic counter = fl_arithmetic_counter();
        code_level(&counter, levels[i], mean);
        costs[i] = (value - levels[i]) * (value - levels[i]) + PRICE_OF_A_BIT * counter.cost;
    }
    return levels[costs[1] < costs[0]];
}

/* The sizes that were expected of a report's beams so far, and those that came. Their ratio scales the next. */
typedef struct {
    double expected, seen;
} size_tally;

/* The mean size of a part of a Gaussian coefficient, sqrt(p / pi). */
static double size_of_coefficients(const fl_tracked_beam *beam) {
    return 0.564 * fl_step_at(2 * beam->first_indices.power);
}

/* Writes the beam's corrections, and returns the mean size of their parts. */
static double code_beam(fl_arithmetic *coder, const fl_tracked_beam *beam, double step, const fl_cf *targets,
                        size_tally *tally, fl_cf *corrections) {
    const int parts = 2 * beam->filter.branches;
    const bool is_new = beam->activity < 0;
    const double usual = (is_new ? size_of_coefficients(beam) : beam->activity) / step + 0.02;
    const double expected = is_new ? usual : usual * tally->seen / tally->expected;
    const double trust = 3 + 3 / expected; /* as many parts as the expectation counts for */
    double sum = 0;
    for (int part = 0; part < parts; part++) {
        const int b = part / 2;
        const double mean = (trust * expected + sum) / (trust + part);
        const fl_cf wrong = targets ? targets[b] - beam->filter.states[b][0] : 0;
        const int wanted = choose_level((double)(part % 2 ? cimagf(wrong) : crealf(wrong)) / step, mean);
        const int level = code_level(coder, wanted, mean);
        const float value = (float)(step * FL_CLAMP(level, -MOST_LEVEL, MOST_LEVEL));
        corrections[b] = part % 2 ? CMPLXF(crealf(corrections[b]), value) : value;
        sum += abs(level);
    }
    tally->expected += is_new ? 0 : usual * parts;
    tally->seen += is_new ? 0 : sum;
    return sum * step / parts;
}

static void code_corrections(const fl_tracking_report *report, fl_arithmetic *coder, fl_report_scales scales,
                             const fl_cf *targets, bool applies) {
    fl_tracking_state *state = report->state;
    scales.step = state->confirmed.step + fl_code_signed(coder, scales.step - state->confirmed.step, 0.5, 0);
    scales.horizon =
        state->confirmed.horizon + fl_code_signed(coder, scales.horizon - state->confirmed.horizon, 0.85, 2);
    scales.step = FL_CLAMP(scales.step, -FL_MOST_STEP_INDEX, FL_MOST_STEP_INDEX);
    scales.horizon = FL_CLAMP(scales.horizon, 0, FL_MOST_HORIZON);
    const double step = fl_step_at(scales.step), noise = QUANTISER_NOISE * step * step;
    size_tally tally = {50, 50};
    for (int k = 0; k < state->count; k++) {
        fl_tracked_beam *beam = &state->beams[k];
        fl_cf corrections[FL_MAX_BRANCHES];
        if (beam->filter.time != report->time + scales.horizon)
            fl_beam_filter_advance(&beam->filter, report->time + scales.horizon);
        const double size =
            code_beam(coder, beam, step, targets ? &targets[k * beam->filter.branches] : NULL, &tally, corrections);
        if (!applies)
            continue;
        const double variance = fmax(fl_beam_filter_variance(&beam->filter), 0);
        fl_beam_filter_correct(&beam->filter, corrections, noise / (noise + variance));
        beam->unconfirmed[state->unconfirmed_count] = beam->activity < 0 ? -1 : size;
        if (beam->activity < 0)
            beam->activity = USUAL_SURPRISE * size_of_coefficients(beam);
    }
    if (applies)
        state->unconfirmed[state->unconfirmed_count++] = scales;
}

void fl_code_corrections(fl_tracking_report *report, int step, int horizon, const fl_cf *targets) {
    code_corrections(report, &report->coder, (fl_report_scales){report->sequence, step, horizon, 0}, targets, true);
}

double fl_corrections_cost(const fl_tracking_report *report, int step, int horizon, const fl_cf *targets) {
    fl_arithmetic counter = fl_arithmetic_counter();
    code_corrections(report, &counter, (fl_report_scales){report->sequence, step, horizon, 0}, targets, false);
    return counter.cost;
}

bool fl_tracking_read(fl_tracking_state *state, const fl_beam_basis *basis, const uint8_t *bytes, size_t bits,
                      uint16_t sequence, double time) {
    fl_tracking_report report = {fl_arithmetic_reader(bytes, bits), state, basis, sequence, time, 0};
    if (!fl_code_opening(&report, (fl_opening){0}))
        return false;
    while (fl_code_beam_change(&report, (fl_beam_change){0}))
        continue;
    fl_code_corrections(&report, 0, 0, NULL);
    state->unconfirmed[state->unconfirmed_count - 1].crc = fl_crc32(bytes, fl_bytes_for(bits));
    return true;
}
