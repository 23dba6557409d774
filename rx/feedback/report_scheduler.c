#include "rx/feedback/report_scheduler.h"

#include "common/link/report.h"
#include "rx/estimation/channel_predictor.h"
#include "rx/estimation/spread_estimator.h"
#include "rx/feedback/report_history.h"
#include "rx/feedback/report_planner.h"

enum { FRAMES_BETWEEN_PLANS = 16, MOST_ON_THEIR_WAY = FL_HISTORY_REPORTS * 3 / 4 };

/* A plan that saves bits on a still channel must yet notice when it starts to move. */
#define MOST_PERIOD_MS 100

/* A channel that has been watched for some time may still turn by this much in as long again. */
#define UNSEEN_TURNS 0.05

struct fl_report_scheduler {
    fl_downlink *downlink;
    int user;
    const fl_precoding *own;
    bool differential, paced, estimates;
    uint64_t least_period, most_period, period, next_due; /* in samples */
    uint64_t frames, next_plan;
    fl_matrices band;
    fl_report_history history;
    fl_predictor *predictor; /* or NULL, like the next */
    fl_spread_estimator *spreads;
};

static int lowest_rank(const fl_report_scheduler *c) {
    return fl_downlink_safest(c->downlink).rank;
}

static int highest_rank(const fl_report_scheduler *c) {
    return c->downlink->adapts ? c->own->streams : 0;
}

fl_report_scheduler *fl_report_scheduler_create(fl_arena *arena, const fl_scenario *scenario, fl_downlink *downlink,
                                                int user, fl_error *error) {
    fl_report_scheduler *c = fl_arena_object(arena, sizeof *c, error);
    if (!c)
        return NULL;
    const fl_precoding *own = &downlink->of[user];
    const bool plans = own->part_count && scenario->feedback.plan == FL_PLAN_AUTO;
    *c =
        (fl_report_scheduler){.downlink = downlink,
                              .user = user,
                              .own = own,
                              .estimates = scenario->receiver.csi == FL_CSI_ESTIMATED,
                              .differential = fl_follows_fading(scenario) && own->plans.differential,
                              .band = fl_matrices_create(arena, scenario->link.rx_antennas, own->tx, own->groups.used)};
    c->paced = c->differential || plans;
    /* Every rank's differential reports have the same length. */
    fl_report_history_init(&c->history, arena, scenario, c->differential ? fl_bytes_for(own->report_bits) : 0);
    fl_report_scheduler_retune(c, scenario);
    if (scenario->feedback.prediction)
        c->predictor = fl_predictor_create(arena, c->band, error);
    if (plans)
        c->spreads = fl_spread_estimator_create(arena, &own->layout, own->first, c->band.count, error);
    return fl_arena_ok(arena, error) ? c : NULL;
}

void fl_report_scheduler_retune(fl_report_scheduler *scheduler, const fl_scenario *scenario) {
    fl_report_scheduler *c = scheduler;
    const double hold_ms = scenario->feedback.hold_ms < 0 ? HUGE_VAL : scenario->feedback.hold_ms;
    const bool carries_more = scenario->link.adapt || scenario->link.payload == FL_PAYLOAD_FILE;
    c->period = c->least_period = fl_samples_in_ms(scenario, scenario->feedback.period_ms);
    c->most_period = carries_more ? 0 : fl_samples_in_ms(scenario, fmin(MOST_PERIOD_MS, hold_ms / 2));
    c->next_plan = 0;
    if (c->spreads && scenario->feedback.rate_bps / scenario->ofdm.sample_rate_hz > c->history.rate)
        c->next_due = 0;
    fl_report_history_retune(&c->history, scenario);
}

void fl_report_scheduler_forget(fl_report_scheduler *scheduler) {
    scheduler->next_due = scheduler->frames = scheduler->next_plan = 0;
    fl_report_history_forget(&scheduler->history);
    if (scheduler->predictor)
        fl_predictor_forget(scheduler->predictor);
    if (scheduler->spreads)
        fl_spread_estimator_forget(scheduler->spreads);
}

/* In frames: from the middle of a sounding to the middle of the data that its report will precode. */
static double horizon(const fl_report_scheduler *c) {
    const fl_layout *l = &c->own->layout;
    const fl_report_history *o = &c->history;
    const double sounding = (fl_symbol_start(l, l->first_sounding) + fl_symbol_start(l, l->symbols)) / 2.0;
    const double data = (fl_symbol_start(l, l->first_data) + fl_symbol_start(l, l->preamble)) / 2.0;
    return (o->frame - sounding + o->latency + (o->interval - o->frame) / 2 + data) / o->frame;
}

/* In samples. The outbox must hold every differential report that is on its way. */
static double shortest_period(const fl_report_scheduler *c) {
    return fmax((double)c->least_period, c->differential ? c->history.transit / MOST_ON_THEIR_WAY : 0);
}

/* The rank in use sets the period. */
static void plan(fl_report_scheduler *c, int rank_in_use) {
    const fl_report_history *o = &c->history;
    const double watched = fmin((double)c->frames, 10 * fmax((double)c->most_period / o->frame, 1000));
    const fl_circumstances circumstances = {
        .delay_spread = fl_delay_spread(c->spreads),
        .doppler_spread = fmax(fl_doppler_spread(c->spreads), UNSEEN_TURNS / watched),
        .rate = o->rate * o->frame,
        .overhead = o->overhead,
        .transit = o->transit / o->frame,
        .least_period = shortest_period(c) / o->frame,
        .most_period = (double)c->most_period / o->frame,
    };
    for (int rank = lowest_rank(c); rank <= highest_rank(c); rank++) {
        const double period = fl_plan_reports(fl_downlink_at(c->downlink, c->user, rank), &circumstances);
        if (rank == rank_in_use) /* where the rate sets it, pacing keeps to the bits that reports really have */
            c->period = period <= circumstances.most_period ? (uint64_t)(period * o->frame) : 0;
    }
    c->next_plan = c->frames + FL_MIN(c->frames, FRAMES_BETWEEN_PLANS);
}

/* A paced report is made only if it will start to leave before the next could replace it. */
static bool is_due(const fl_report_scheduler *c, uint64_t now) {
    return now >= c->next_due && (!c->paced || c->history.free_at < (double)now + c->history.frame);
}

const fl_matrices *fl_report_scheduler_observe(fl_report_scheduler *scheduler, const fl_observation *seen,
                                               const fl_control *control, uint64_t now) {
    fl_report_scheduler *c = scheduler;
    c->frames++;
    fl_report_history_follow(&c->history, control, now);
    fl_copy_lanes(seen->sounding, c->own->first, c->band, 0, c->band.count);
    if (c->spreads) /* a sounding that the channel told has no noise in it */
        fl_spread_estimator_add(c->spreads, c->band, c->estimates ? seen->noise : 0);
    if (c->predictor)
        fl_predictor_add(c->predictor, c->band, horizon(c));
    if (!is_due(c, now))
        return NULL;
    if (c->spreads && c->frames >= c->next_plan)
        plan(c, control->mode.rank);
    /* The schedule keeps its mean period although reports are made at the ends of frames. */
    const uint64_t period = FL_MAX(c->period, (uint64_t)shortest_period(c));
    c->next_due = FL_MAX((c->next_due ? c->next_due : now) + period, now);
    for (int rank = lowest_rank(c); c->differential && rank <= highest_rank(c); rank++)
        fl_report_history_foresee(&c->history, fl_downlink_at(c->downlink, c->user, rank), rank);
    if (c->predictor)
        fl_predictor_run(c->predictor, c->band);
    return &c->band;
}

void fl_report_scheduler_submitted(fl_report_scheduler *scheduler, const fl_contents *contents, size_t payload_bits) {
    fl_report_history_post(&scheduler->history, contents, payload_bits);
}
