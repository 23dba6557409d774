#include "tx/feedback/feedback_link.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "common/dsp/random.h"

/* Sequence numbers are compared only while fewer reports than this can lie between them. */
enum { SEQUENCE_WINDOW = 1 << (FL_SEQUENCE_BITS - 2) };

/* The transmitter runs ahead of the receiver by fewer changes than this. */
enum { MOST_SPELLS = 128 };

#define AUTO_HOLD_MS 100
#define MOST_BYTES_IN_FLIGHT 1e9

typedef struct flight {
    TAILQ_ENTRY(flight) links;
    fl_arrival arrival;
    bool lost;
    uint8_t bits[];
} flight;

TAILQ_HEAD(flights, flight);

/* The faults of the reports that are sent after `from`. The transmitter runs ahead of the receiver, so a report may
 * enter long after its spell has ended. */
typedef struct {
    uint64_t from, delay;
    double loss;
    bool outage;
} spell;

struct fl_feedback_link {
    fl_report_holder *holder;
    fl_scenario scenario;
    spell spells[MOST_SPELLS];
    int spell_count;
    struct flights flying, spare; /* flying is in order of arrival */
    uint64_t entered, progress, latest_measured, now, resumed_at, flying_count;
    bool in_burst, disconnected;
};

static void free_flights(void *object) {
    fl_feedback_link *link = object;
    TAILQ_CONCAT(&link->spare, &link->flying, links);
    for (flight *f = TAILQ_FIRST(&link->spare), *next = NULL; f; f = next) {
        next = TAILQ_NEXT(f, links);
        free(f);
    }
}

static bool check_capacity(const fl_feedback_link *link, fl_error *error) {
    const fl_scenario *s = &link->scenario;
    const double spacing = fmax(fmax((double)link->holder->frame_samples, (double)link->holder->period),
                                (double)link->holder->report_bits / s->feedback.rate_bps * s->ofdm.sample_rate_hz);
    if ((double)link->holder->jitter / spacing >= SEQUENCE_WINDOW)
        return fl_scenario_reject(s, "feedback.jitter_ms", error,
                                  "spans more than the %d reports that sequence numbers can put in order",
                                  SEQUENCE_WINDOW);
    const double reports = fmin((double)(link->spells->delay + link->holder->jitter) / spacing, (double)s->link.frames);
    if (reports * (double)(sizeof(flight) + fl_bytes_for(link->holder->report_bits)) > MOST_BYTES_IN_FLIGHT)
        return fl_scenario_reject(s, "feedback.delay_ms", error,
                                  "keeps more than 1 GB of reports in flight; raise feedback.period_ms");
    return true;
}

fl_feedback_link *fl_feedback_link_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_downlink *downlink,
                                          fl_arq_sender *arq, fl_error *error) {
    fl_feedback_link *link = fl_arena_object(arena, sizeof *link, error);
    if (!link)
        return NULL;
    link->holder = fl_report_holder_create(arena, scenario, user, downlink, arq, error);
    if (!link->holder)
        return NULL;
    link->scenario = *scenario;
    fl_feedback_link_retune(link, 0, scenario);
    TAILQ_INIT(&link->flying);
    TAILQ_INIT(&link->spare);
    fl_arena_defer(arena, free_flights, link);
    return fl_arena_ok(arena, error) && (!fl_has_feedback(scenario) || check_capacity(link, error)) ? link : NULL;
}

void fl_feedback_link_retune(fl_feedback_link *link, uint64_t time, const fl_scenario *scenario) {
    while (link->spell_count && link->spells[link->spell_count - 1].from >= time)
        link->spell_count--;
    while (link->spell_count == MOST_SPELLS || (link->spell_count > 1 && link->spells[1].from <= link->progress))
        memmove(link->spells, link->spells + 1, (size_t)--link->spell_count * sizeof(spell));
    link->spells[link->spell_count++] = (spell){time, fl_samples_in_ms(scenario, scenario->feedback.delay_ms),
                                                scenario->feedback.loss, scenario->feedback.outage};
}

void fl_feedback_link_resume(fl_feedback_link *link, uint64_t time, bool connected) {
    link->holder->fates.stale += link->flying_count;
    link->flying_count = 0;
    TAILQ_CONCAT(&link->spare, &link->flying, links);
    link->disconnected = !connected;
    link->now = link->progress = link->latest_measured = link->resumed_at = time;
    fl_report_holder_resume(link->holder, time);
}

static const spell *spell_of(const fl_feedback_link *link, uint64_t sent_at) {
    const spell *s = &link->spells[link->spell_count - 1];
    while (s > link->spells && s->from >= sent_at)
        s--;
    return s;
}

static fl_rng rng_for_report(const fl_feedback_link *link, fl_purpose purpose) {
    return (fl_rng){
        .stream = fl_substream(fl_stream_for(link->scenario.link.seed, purpose, link->holder->user), link->entered)};
}

/* The Gilbert-Elliott model (Gilbert 1960, Elliott 1963): a chain of two states that steps once for each report. A
 * burst begins with probability `start` and ends with `end`. The chain starts in its steady state, start / (start +
 * end). */
static bool draw_loss(fl_feedback_link *link, double loss, fl_rng *rng) {
    const double start = link->scenario.feedback.burst_start, end = link->scenario.feedback.burst_end;
    const double roll = fl_rng_uniform(rng);
    if (link->entered == 0)
        link->in_burst = roll * (start + end) < start;
    else
        link->in_burst = link->in_burst ? roll >= end : roll < start;
    return fl_rng_uniform(rng) < (link->in_burst ? link->scenario.feedback.burst_loss : loss);
}

/* A binary symmetric channel. A run of good bits is geometric: floor(ln u / ln(1 - rate)), with u uniform. */
static void flip_bits(const fl_feedback_link *link, flight *f) {
    const double rate = link->scenario.feedback.bit_error_rate;
    if (rate <= 0)
        return;
    fl_rng rng = rng_for_report(link, FL_RANDOM_FEEDBACK_BITS);
    for (size_t position = 0;; position++) {
        const double run = floor(log(fl_rng_uniform(&rng)) / log1p(-rate));
        if (run >= (double)(f->arrival.payload_bits + FL_REPORT_OVERHEAD - position))
            return;
        position += (size_t)run;
        f->bits[position / 8] ^= (uint8_t)(0x80 >> position % 8);
    }
}

static bool check_times(const fl_feedback_link *link, const fl_report *report, fl_error *error) {
    if (report->sent_at <= link->progress)
        return fl_fail(error, "a report's sent_at of %" PRIu64 " is not after the progress mark at %" PRIu64,
                       report->sent_at, link->progress);
    /* At most one report for each frame sent, and none from the future: this also bounds the queue. */
    if (report->measured_at % link->holder->frame_samples || report->measured_at <= link->latest_measured ||
        report->measured_at > report->sent_at || report->sent_at > link->now + link->holder->frame_samples)
        return fl_fail(error,
                       "a report was measured at %" PRIu64 " and sent at %" PRIu64
                       "; it must be measured at the end of a new frame, and sent between then and %" PRIu64,
                       report->measured_at, report->sent_at, link->now + link->holder->frame_samples);
    return true;
}

void fl_feedback_link_drop_stale(fl_feedback_link *link) {
    link->holder->fates.stale++;
}

bool fl_feedback_link_enter(fl_feedback_link *link, const fl_report *report, fl_error *error) {
    if (link->resumed_at && report->measured_at <= link->resumed_at) {
        fl_feedback_link_drop_stale(link);
        return true;
    }
    const size_t size = sizeof(flight) + fl_bytes_for(link->holder->report_bits);
    size_t payload_bits = 0;
    if (!fl_has_feedback(&link->scenario))
        return fl_fail(error, "a report came, but precoder.type is none");
    if (!fl_report_holder_measure(link->holder, report, &payload_bits, error) || !check_times(link, report, error))
        return false;
    if ((double)(link->flying_count * size) > MOST_BYTES_IN_FLIGHT) { /* a changed delay */
        link->holder->fates.lost++;
        return true;
    }
    flight *f = TAILQ_FIRST(&link->spare);
    if (f)
        TAILQ_REMOVE(&link->spare, f, links);
    else
        f = malloc(size);
    if (!f)
        return fl_fail(error, "out of memory");

    fl_rng rng = rng_for_report(link, FL_RANDOM_FEEDBACK);
    const spell *faults = spell_of(link, report->sent_at);
    const bool paced = link->scenario.link.clock == FL_CLOCK_WALL; /* then the network's own delay comes first */
    f->lost = draw_loss(link, faults->loss, &rng) || faults->outage;
    const uint64_t due = FL_MAX(report->sent_at, paced ? link->now : 0) + faults->delay +
                         (uint64_t)(fl_rng_uniform(&rng) * (double)(link->holder->jitter + 1));
    f->arrival = (fl_arrival){due, report->measured_at, payload_bits, f->bits};
    link->latest_measured = report->measured_at;
    memcpy(f->bits, report->bits, report->bytes);
    flip_bits(link, f);
    link->entered++;
    link->flying_count++;

    flight *before = TAILQ_LAST(&link->flying, flights);
    while (before && before->arrival.due > due)
        before = TAILQ_PREV(before, flights, links);
    if (before)
        TAILQ_INSERT_AFTER(&link->flying, before, f, links);
    else
        TAILQ_INSERT_HEAD(&link->flying, f, links);
    return true;
}

void fl_feedback_link_progress(fl_feedback_link *link, uint64_t time) {
    link->progress = FL_MAX(link->progress, time);
}

bool fl_feedback_link_settled(const fl_feedback_link *link, uint64_t time) {
    if (!fl_has_feedback(&link->scenario) || link->disconnected || link->scenario.link.clock == FL_CLOCK_WALL ||
        time <= link->progress)
        return true;
    const spell *oldest = spell_of(link, link->progress + 1);
    if (link->spells + link->spell_count - oldest >= MOST_SPELLS - 1) /* one more would push out a spell in use */
        return false;
    for (const spell *s = oldest; s < link->spells + link->spell_count; s++)
        if (FL_MAX(s->from, link->progress) + s->delay < time)
            return false;
    return true;
}

static uint64_t hold_time(const fl_feedback_link *link) {
    const double ms = link->scenario.feedback.hold_ms;
    const bool cut = link->disconnected || link->spells[link->spell_count - 1].outage;
    return ms < 0 && !cut ? UINT64_MAX : fl_samples_in_ms(&link->scenario, ms < 0 ? AUTO_HOLD_MS : ms);
}

void fl_feedback_link_deliver(fl_feedback_link *link, uint64_t time, fl_control *control) {
    link->now = time;
    for (flight *f = TAILQ_FIRST(&link->flying); f && f->arrival.due <= time; f = TAILQ_FIRST(&link->flying)) {
        if (f->lost)
            link->holder->fates.lost++;
        else
            fl_report_holder_take(link->holder, &f->arrival);
        link->flying_count--;
        TAILQ_REMOVE(&link->flying, f, links);
        TAILQ_INSERT_HEAD(&link->spare, f, links);
    }
    fl_report_holder_fill(link->holder, time, hold_time(link), control);
    control->age = fl_has_feedback(&link->scenario) ? time - link->holder->measured_at : 0;
}

const fl_report_holder *fl_feedback_link_holder(const fl_feedback_link *link) {
    return link->holder;
}
