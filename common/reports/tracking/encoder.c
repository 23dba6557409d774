#include "common/reports/tracking/encoder.h"

#include <stdlib.h>
#include <string.h>

#include "common/reports/tracking/mirror.h"
#include "common/reports/tracking/observer.h"
#include "common/reports/tracking/search.h"

enum { RESPONSES_SEARCHED = 12, LONGEST_REST = 16 };

/* At the finest step, the quantiser's errors in a full basis add up to this share of the channel's power. */
#define LEAST_DISTORTION 1e-3

/* The period: see choose_period. A report holds from 2 to 12 times its fixed bits. */
#define AGEING 2
#define AGEING_FOR_ERROR 40
#define SHORTEST_REPORT 2
#define LONGEST_REPORT 12

/* However fast the link, reports are this many cycles of the Doppler spread apart, or this many frames if fewer. */
#define LEAST_PERIOD_CYCLES 0.015
#define MOST_IDLE_FRAMES 32

/* A report describes the channel at this share of its time in use, so that the transmitter mostly interpolates. */
#define TARGET_IN_PERIOD 0.9

/* Changes of the beams take about this share of a report at most. */
#define SHARE_FOR_CHANGES 0.3

/* A new beam's coefficients must have this power, in squared steps and in variances of the noise. */
#define LEAST_POWER_IN_STEPS 0.5
#define LEAST_POWER_IN_NOISE 3

struct fl_tracking_encoder {
    fl_beam_basis *basis;
    fl_beam_search *search;
    fl_beam_observer *observer;
    fl_mirror *mirror;
    fl_tracking_state state; /* that the report being made will meet */
    fl_cf *responses, *targets;
    double made_at, free_at; /* the last is when the feedback link will be */
    double period, spread, usual_bits;
    double unforeseen; /* the share of error in the receiver's prediction, lately */
    int step, horizon;
    int rest, next_rest; /* reports until the next search for a beam, and after it if it finds none */
};

fl_tracking_encoder *fl_tracking_encoder_create(fl_arena *arena, const fl_response_shape *shape, fl_error *error) {
    fl_tracking_encoder *e = fl_arena_object(arena, sizeof *e, error);
    if (!e)
        return NULL;
    e->basis = fl_beam_basis_create(arena, shape, error);
    if (!e->basis)
        return NULL;
    e->search = fl_beam_search_create(arena, e->basis, RESPONSES_SEARCHED * shape->branches, error);
    e->observer = fl_beam_observer_create(arena, e->basis, error);
    e->mirror = fl_mirror_create(arena, e->basis, error);
    e->responses = FL_NEW(arena, fl_cf, RESPONSES_SEARCHED * shape->branches * e->basis->size);
    e->targets = FL_NEW(arena, fl_cf, e->basis->most * shape->branches);
    return fl_arena_ok(arena, error) ? e : NULL;
}

void fl_tracking_encoder_forget(fl_tracking_encoder *encoder) {
    fl_beam_observer_forget(encoder->observer);
    fl_mirror_forget(encoder->mirror);
    encoder->rest = encoder->next_rest = 0;
    encoder->made_at = encoder->free_at = encoder->spread = 0;
}

void fl_tracking_encoder_arrived(fl_tracking_encoder *encoder, uint16_t sequence, double now) {
    fl_mirror_arrived(encoder->mirror, sequence, now);
}

static double least_period(const fl_tracking_encoder *e, const fl_tracking_input *in) {
    const double worthwhile = e->spread > 0 ? fmin(LEAST_PERIOD_CYCLES / e->spread, MOST_IDLE_FRAMES) : 1;
    const double confirmable = e->mirror->transit / (FL_MOST_UNCONFIRMED / 4.0);
    return fmax(fmax(in->least_period, 1), fmax(worthwhile, confirmable));
}

/* A longer period spends less on overhead, and has to be predicted further. With the overhead o, the rate r and the
 * Doppler spread s, the loss is about o / (r T) + k s T, which is least at T = sqrt(o / (k r s)). The factor k
 * rises with the error of the receiver's own prediction. Its values were chosen on CDL-B and CDL-C. */
static double choose_period(const fl_tracking_encoder *e, const fl_tracking_input *in) {
    const double fixed = in->overhead + 8, shortest = fixed * SHORTEST_REPORT / in->rate,
                 longest = fixed * LONGEST_REPORT / in->rate;
    const double best =
        e->spread > 0 ? sqrt(fixed / (AGEING * (1 + AGEING_FOR_ERROR * e->unforeseen) * in->rate * e->spread)) : 0;
    return fmax(FL_CLAMP(best, shortest, longest), least_period(e, in));
}

static double power_of(const fl_tracking_encoder *e, const fl_cf *response) {
    double sum = 0;
    for (int i = 0; i < e->basis->size * e->basis->shape.branches; i++)
        sum += fl_power(response[i]);
    return sum / e->basis->shape.branches;
}

static double bits_so_far(const fl_tracking_report *report) {
    return (double)(report->coder.position + report->coder.undecided);
}

static void change_beams(fl_tracking_encoder *e, fl_tracking_report *report, fl_beam_change change) {
    fl_code_beam_change(report, change);
    fl_tracking_follow(&e->state, e->basis);
    fl_beam_observer_update(e->observer);
}

/* What it costs a beam that its moments have moved since they were sent, on a scale where 1 is worth a revision. */
static double mismatch(fl_doppler_moments sent, fl_doppler_moments now) {
    const double shifted = (now.shift - sent.shift) / sent.spread, widened = log2(now.spread / sent.spread),
                 raised = log2(now.power / sent.power);
    return fmin(shifted * shifted + widened * widened + 0.15 * raised * raised, 8);
}

static void revise_worst_beam(fl_tracking_encoder *e, fl_tracking_report *report) {
    const double step = fl_step_at(e->step);
    fl_beam_change worst = {.kind = FL_NO_MORE_CHANGES};
    double most = 1;
    for (int k = 0; k < e->state.count; k++) {
        const fl_doppler_moments now = fl_beam_observer_moments(e->observer, k);
        const fl_moment_indices indices = fl_moments_round(now);
        const double loss = mismatch(e->state.beams[k].filter.moments, fl_moments_at(indices)) *
                            log2(1 + now.power / (step * step)) * e->basis->shape.branches / 4;
        if (loss > most) {
            most = loss;
            worst = (fl_beam_change){FL_BEAM_REVISED, .index = k, .indices = indices};
        }
    }
    if (worst.kind)
        change_beams(e, report, worst);
}

/* Makes room for a stronger beam of this power. Returns whether there is room. */
static bool make_room(fl_tracking_encoder *e, fl_tracking_report *report, double power) {
    if (e->state.count < e->basis->most)
        return true;
    int weakest = 0;
    for (int k = 1; k < e->state.count; k++)
        if (fl_beam_observer_moments(e->observer, k).power < fl_beam_observer_moments(e->observer, weakest).power)
            weakest = k;
    if (4 * fl_beam_observer_moments(e->observer, weakest).power > power)
        return false;
    change_beams(e, report, (fl_beam_change){FL_BEAM_REMOVED, .index = weakest});
    return true;
}

/* Returns whether it found one that the quantiser would not just leave at 0. */
static bool add_beam(fl_tracking_encoder *e, fl_tracking_report *report, double noise) {
    const int rows = fl_beam_observer_recall(e->observer, RESPONSES_SEARCHED, e->responses) * e->basis->shape.branches;
    const double step = fl_step_at(e->step);
    fl_beam_change change = {.kind = FL_BEAM_ADDED};
    const double power = fl_beam_search_run(e->search, e->responses, rows, &change.place);
    if (power <= LEAST_POWER_IN_STEPS * step * step + LEAST_POWER_IN_NOISE * noise || !make_room(e, report, power))
        return false;
    fl_beam_basis_put(e->basis, e->state.count, change.place);
    fl_beam_observer_update(e->observer);
    change.indices = fl_moments_round(fl_beam_observer_moments(e->observer, e->state.count));
    change_beams(e, report, change);
    return true;
}

static void code_changes(fl_tracking_encoder *e, fl_tracking_report *report, double budget, double noise) {
    revise_worst_beam(e, report);
    if (!e->state.count) /* a report that starts afresh needs its beams at once */
        e->rest = 0;
    if (e->rest > 0)
        e->rest--;
    while (!e->rest && report->changes + 2 < FL_MOST_BEAM_CHANGES &&
           (!e->state.count || bits_so_far(report) < SHARE_FOR_CHANGES * budget)) {
        const bool added = add_beam(e, report, noise);
        e->rest = e->next_rest = added ? 0 : FL_CLAMP(2 * e->next_rest, 1, LONGEST_REST);
    }
    fl_code_beam_change(report, (fl_beam_change){.kind = FL_NO_MORE_CHANGES});
}

/* Even quality spends bits best, so the step moves only if the corrections miss their budget by some way. */
static int choose_step(const fl_tracking_encoder *e, const fl_tracking_report *report, double budget, int finest) {
    const double most = fmin(budget * 1.2, FL_MOST_TRACKING_BITS - 64 - bits_so_far(report));
    int step = FL_MAX(e->step, finest);
    while (step > finest && fl_corrections_cost(report, step - 1, e->horizon, e->targets) < budget * 0.95)
        step--;
    while (step < FL_MOST_STEP_INDEX && fl_corrections_cost(report, step, e->horizon, e->targets) > most)
        step++;
    return step;
}

/* The Doppler spread within a beam, in the mean over their power. 0 only if there is none. */
static double mean_spread(const fl_tracking_encoder *e) {
    double power = 0, sum = 0;
    for (int k = 0; k < e->state.count; k++) {
        const fl_doppler_moments moments = fl_beam_observer_moments(e->observer, k);
        power += moments.power;
        sum += moments.power * moments.spread;
    }
    return power > 0 ? fmax(sum / power, 1e-12) : 0;
}

static size_t write_report(fl_tracking_encoder *e, const fl_tracking_input *in, uint8_t *bytes) {
    const double budget = fmin(e->period * in->rate - in->overhead, FL_MOST_TRACKING_BITS / 2.0);
    if (!(e->spread > 0))
        e->usual_bits = budget;
    const double sending = (e->usual_bits + in->overhead) / in->rate;
    const double horizon =
        fmax(sending + e->mirror->transit - 1, 0) + TARGET_IN_PERIOD * fmax(sending, least_period(e, in));
    const double least_square = fmax(6 * LEAST_DISTORTION * power_of(e, in->response) / e->basis->most, in->noise);
    const int finest = (int)FL_CLAMP(2 * log2(least_square), -FL_MOST_STEP_INDEX, FL_MOST_STEP_INDEX);
    if (fabs(horizon - e->horizon) > 0.5 + 0.1 * horizon)
        e->horizon = (int)fmin(round(horizon), FL_MOST_HORIZON);
    fl_tracking_report report = {
        fl_arithmetic_writer(bytes, FL_MOST_TRACKING_BITS), &e->state, e->basis, in->sequence, in->now, 0};
    fl_code_opening(&report, fl_mirror_foresee(e->mirror, in->sequence, in->now, &e->state));
    if (!e->state.count)
        e->step = finest;
    fl_tracking_follow(&e->state, e->basis);
    fl_beam_observer_update(e->observer);
    code_changes(e, &report, budget, in->noise);
    e->unforeseen += (fl_beam_observer_predict(e->observer, in->now + e->horizon, e->targets) - e->unforeseen) / 8;
    e->step = choose_step(e, &report, fmax(budget - bits_so_far(&report), budget * (1 - SHARE_FOR_CHANGES)), finest);
    fl_code_corrections(&report, e->step, e->horizon, e->targets);
    e->spread = mean_spread(e);
    e->usual_bits += (bits_so_far(&report) - e->usual_bits) / 8;
    return fl_arithmetic_finish(&report.coder);
}

size_t fl_tracking_encode(fl_tracking_encoder *encoder, const fl_tracking_input *input, uint8_t *bytes) {
    fl_tracking_encoder *e = encoder;
    const double now = input->now;
    /* A response that is not finite, or beyond the range of the code, would spoil the moments for good. */
    if (!(power_of(e, input->response) < ldexp(1, FL_MOST_POWER_INDEX)))
        return 0;
    if (!e->mirror->arrivals) /* news that came too late to be followed may have raised the guess */
        e->mirror->transit = e->mirror->longest_transit = fmax(e->mirror->longest_transit, input->delay + 1);
    e->period = choose_period(e, input);
    const int responses = fl_beam_observer_add(e->observer, input->response, now, e->period);
    /* Doppler takes two responses. A report that has less to say than its budget is followed the sooner. */
    if (responses < 2 || !input->may_report || now < e->made_at + least_period(e, input) - 0.5)
        return 0;
    fl_sent_report sent = {.sequence = input->sequence, .made_at = now, .bits = write_report(e, input, bytes)};
    if (sent.bits > FL_MOST_TRACKING_BITS) /* even at the coarsest step */
        return 0;
    e->made_at = now;
    /* A link that can take a report starts it within a frame, whatever its rate was before. */
    sent.sent_at = e->free_at =
        FL_CLAMP(e->free_at, now, now + 1) + ((double)sent.bits + input->overhead) / input->rate;
    memcpy(sent.bytes, bytes, fl_bytes_for(sent.bits));
    fl_mirror_add(e->mirror, &sent);
    return sent.bits;
}
