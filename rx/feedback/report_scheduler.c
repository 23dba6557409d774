#include "rx/feedback/report_scheduler.h"

#include "common/link/report.h"
#include "rx/estimation/channel_predictor.h"
#include "rx/estimation/spread_estimator.h"
#include "rx/feedback/report_history.h"
#include "rx/feedback/report_planner.h"

enum { FRAMES_BETWEEN_PLANS = 16, MOST_ON_THEIR_WAY = FL_HISTORY_REPORTS * 3 / 4 };

/* A plan that saves bits on a still channel must yet notice when it starts to move. */
#define MOST_PERIOD_MS 100

/* A channel that has seemed still for T frames is given a Doppler spread of at least this many cycles in T. */
#define UNSEEN_CYCLES 0.05

struct fl_report_scheduler {
    fl_downlink *downlink;
    int user;
    const fl_precoding *own;
    bool differential, paced, estimates;
    uint64_t least_period, most_period, period, next_due; /* in samples */
    uint64_t frames, next_plan;
    fl_matrices band;
    fl_report_history *history;
    fl_predictor *predictor; /* or NULL, like the next */
    fl_spread_estimator *spreads;
};

static int lowest_rank(const fl_report_scheduler *s) {
    return fl_downlink_safest(s->downlink).rank;
}

static int highest_rank(const fl_report_scheduler *s) {
    return s->downlink->adapts ? s->own->streams : 0;
}

fl_report_scheduler *fl_report_scheduler_create(fl_arena *arena, const fl_scenario *scenario, fl_downlink *downlink,
                                                int user, fl_error *error) {
    fl_report_scheduler *s = fl_arena_object(arena, sizeof *s, error);
    if (!s)
        return NULL;
    const fl_precoding *own = downlink->of[user];
    const bool plans = own->part_count && scenario->feedback.plan == FL_PLAN_AUTO;
    *s =
        (fl_report_scheduler){.downlink = downlink,
                              .user = user,
                              .own = own,
                              .estimates = scenario->receiver.csi == FL_CSI_ESTIMATED,
                              .differential = fl_follows_fading(scenario) && own->plans.differential,
                              .band = fl_matrices_create(arena, scenario->link.rx_antennas, own->tx, own->groups.used)};
    s->paced = s->differential || plans;
    /* Every rank's differential reports have the same length. */
    s->history = fl_report_history_create(arena, scenario, s->differential ? fl_bytes_for(own->report_bits) : 0, error);
    if (!s->history)
        return NULL;
    fl_report_scheduler_retune(s, scenario);
    if (scenario->feedback.prediction)
        s->predictor = fl_predictor_create(arena, s->band, error);
    if (plans)
        s->spreads = fl_spread_estimator_create(arena, &own->layout, own->first, s->band.count, error);
    return fl_arena_ok(arena, error) ? s : NULL;
}

void fl_report_scheduler_retune(fl_report_scheduler *scheduler, const fl_scenario *scenario) {
    fl_report_scheduler *s = scheduler;
    const double hold_ms = scenario->feedback.hold_ms < 0 ? HUGE_VAL : scenario->feedback.hold_ms;
    const bool carries_more = scenario->link.adapt || scenario->link.payload == FL_PAYLOAD_FILE;
    s->period = s->least_period = fl_samples_in_ms(scenario, scenario->feedback.period_ms);
    s->most_period = carries_more ? 0 : fl_samples_in_ms(scenario, fmin(MOST_PERIOD_MS, hold_ms / 2));
    s->next_plan = 0;
    if (s->spreads && scenario->feedback.rate_bps / scenario->ofdm.sample_rate_hz > s->history->rate)
        s->next_due = 0;
    fl_report_history_retune(s->history, scenario);
}

void fl_report_scheduler_forget(fl_report_scheduler *scheduler) {
    scheduler->next_due = scheduler->frames = scheduler->next_plan = 0;
    fl_report_history_forget(scheduler->history);
    if (scheduler->predictor)
        fl_predictor_forget(scheduler->predictor);
    if (scheduler->spreads)
        fl_spread_estimator_forget(scheduler->spreads);
}

/* The prediction horizon, in frames: from the middle of a sounding to the middle of the data that its report precodes.
 */
static double horizon(const fl_report_scheduler *s) {
    const fl_layout *l = &s->own->layout;
    const fl_report_history *h = s->history;
    const double sounding = (fl_symbol_start(l, l->first_sounding) + fl_symbol_start(l, l->symbols)) / 2.0;
    const double data = (fl_symbol_start(l, l->first_data) + fl_symbol_start(l, l->preamble)) / 2.0;
    return (h->frame - sounding + h->latency + (h->interval - h->frame) / 2 + data) / h->frame;
}

/* In samples. The history must hold every differential report that is on its way. */
static double shortest_period(const fl_report_scheduler *s) {
    return fmax((double)s->least_period, s->differential ? s->history->transit / MOST_ON_THEIR_WAY : 0);
}

/* Plans every rank's reports. The period is that of the rank in use. */
static void plan(fl_report_scheduler *s, int rank_in_use) {
    const fl_report_history *h = s->history;
    const double watched = fmin((double)s->frames, 10 * fmax((double)s->most_period / h->frame, 1000));
    const fl_circumstances circumstances = {
        .delay_spread = fl_delay_spread(s->spreads),
        .doppler_spread = fmax(fl_doppler_spread(s->spreads), UNSEEN_CYCLES / watched),
        .rate = h->rate * h->frame,
        .overhead = h->overhead,
        .transit = h->transit / h->frame,
        .least_period = shortest_period(s) / h->frame,
        .most_period = (double)s->most_period / h->frame,
    };
    for (int rank = lowest_rank(s); rank <= highest_rank(s); rank++) {
        const double period = fl_plan_reports(fl_downlink_at(s->downlink, s->user, rank), &circumstances);
        if (rank == rank_in_use) /* a period that the rate forces is left to is_due, which knows the real lengths */
            s->period = period <= circumstances.most_period ? (uint64_t)(period * h->frame) : 0;
    }
    s->next_plan = s->frames + FL_MIN(s->frames, FRAMES_BETWEEN_PLANS);
}

/* A paced report is made only if it will start to leave before the next could replace it. */
static bool is_due(const fl_report_scheduler *s, uint64_t now) {
    return now >= s->next_due && (!s->paced || s->history->free_at < (double)now + s->history->frame);
}

const fl_matrices *fl_report_scheduler_observe(fl_report_scheduler *scheduler, const fl_observation *seen,
                                               const fl_control *control, uint64_t now, bool may_report) {
    fl_report_scheduler *s = scheduler;
    s->frames++;
    fl_report_history_follow(s->history, control, now);
    fl_copy_lanes(seen->sounding, s->own->first, s->band, 0, s->band.count);
    if (s->spreads) /* a sounding that the channel told has no noise in it */
        fl_spread_estimator_add(s->spreads, s->band, s->estimates ? seen->noise : 0);
    if (s->predictor)
        fl_predictor_add(s->predictor, s->band, horizon(s));
    if (!may_report || !is_due(s, now))
        return NULL;
    if (s->spreads && s->frames >= s->next_plan)
        plan(s, control->mode.rank);
    /* The schedule keeps its mean period although reports are made at the ends of frames. */
    const uint64_t period = FL_MAX(s->period, (uint64_t)shortest_period(s));
    s->next_due = FL_MAX((s->next_due ? s->next_due : now) + period, now);
    if (s->differential)
        for (int rank = lowest_rank(s); rank <= highest_rank(s); rank++)
            fl_report_history_foresee(s->history, fl_downlink_at(s->downlink, s->user, rank), rank);
    if (s->predictor)
        fl_predictor_run(s->predictor, s->band);
    return &s->band;
}

void fl_report_scheduler_submitted(fl_report_scheduler *scheduler, const fl_contents *contents, size_t payload_bits) {
    fl_report_history_post(scheduler->history, contents, payload_bits);
}
