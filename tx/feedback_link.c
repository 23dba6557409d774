#include "tx/feedback_link.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "common/dsp/random.h"
#include "common/link/report.h"
#include "common/ofdm/layout.h"

/* Sequence numbers are compared only while fewer reports than this can lie between them. */
enum { SEQUENCE_WINDOW = 1 << (FL_SEQUENCE_BITS - 2) };

#define MOST_BYTES_IN_FLIGHT 1e9

typedef struct flight {
    TAILQ_ENTRY(flight) links;
    uint64_t due, measured_at;
    bool lost;
    uint8_t bits[];
} flight;

TAILQ_HEAD(flights, flight);

struct fl_feedback_link {
    fl_precoding *precoding;
    fl_scenario scenario;
    int user;
    uint64_t delay, jitter, max_age, frame_samples;
    size_t report_bits;
    struct flights flying, spare; /* flying is in order of arrival */
    uint64_t entered, progress, latest_measured, now;
    bool in_burst;
    uint16_t sequence; /* these three are of the report in use */
    uint64_t measured_at, arrived_at;
    uint8_t *payload;
    fl_report_fates fates;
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
    const double spacing = fmax(fmax((double)link->frame_samples, (double)fl_samples_in_ms(s, s->feedback.period_ms)),
                                (double)link->report_bits / s->feedback.rate_bps * s->ofdm.sample_rate_hz);
    if ((double)link->jitter / spacing >= SEQUENCE_WINDOW)
        return fl_scenario_reject(s, "feedback.jitter_ms", error,
                                  "spans more than the %d reports that sequence numbers can put in order",
                                  SEQUENCE_WINDOW);
    const double reports = fmin((double)(link->delay + link->jitter) / spacing, (double)s->link.frames);
    if (reports * (double)(sizeof(flight) + fl_bytes_for(link->report_bits)) > MOST_BYTES_IN_FLIGHT)
        return fl_scenario_reject(s, "feedback.delay_ms", error,
                                  "keeps more than 1 GB of reports in flight; raise feedback.period_ms");
    return true;
}

fl_feedback_link *fl_feedback_link_create(fl_arena *arena, const fl_scenario *scenario, int user,
                                          fl_precoding *precoding, fl_error *error) {
    fl_feedback_link *link = fl_arena_object(arena, sizeof *link, error);
    if (!link)
        return NULL;
    link->precoding = precoding;
    link->scenario = *scenario;
    link->user = user;
    link->delay = fl_samples_in_ms(scenario, scenario->feedback.delay_ms);
    link->jitter = fl_samples_in_ms(scenario, scenario->feedback.jitter_ms);
    link->max_age = fl_samples_in_ms(scenario, scenario->feedback.max_age_ms);
    link->frame_samples = (uint64_t)fl_layout_of(scenario).frame_samples;
    link->report_bits = precoding->payload_bits + FL_REPORT_OVERHEAD;
    link->payload = FL_NEW(arena, uint8_t, fl_bytes_for(precoding->payload_bits));
    TAILQ_INIT(&link->flying);
    TAILQ_INIT(&link->spare);
    fl_arena_defer(arena, free_flights, link);
    return fl_arena_ok(arena, error) && (!precoding->part_count || check_capacity(link, error)) ? link : NULL;
}

static fl_dice dice_for_report(const fl_feedback_link *link, fl_purpose purpose) {
    return (fl_dice){.stream =
                         fl_substream(fl_stream_for(link->scenario.link.seed, purpose, link->user), link->entered)};
}

/* The Gilbert-Elliott chain starts in its steady state. */
static bool draw_loss(fl_feedback_link *link, fl_dice *dice) {
    const double start = link->scenario.feedback.burst_start, end = link->scenario.feedback.burst_end;
    const double roll = fl_dice_roll(dice);
    if (link->entered == 0)
        link->in_burst = roll * (start + end) < start;
    else
        link->in_burst = link->in_burst ? roll >= end : roll < start;
    return fl_dice_roll(dice) < (link->in_burst ? link->scenario.feedback.burst_loss : link->scenario.feedback.loss);
}

/* The runs of good bits between errors are geometric. */
static void flip_bits(const fl_feedback_link *link, uint8_t *bits) {
    const double rate = link->scenario.feedback.bit_error_rate;
    fl_dice dice = dice_for_report(link, FL_RANDOM_FEEDBACK_BITS);
    for (size_t position = 0; rate > 0; position++) {
        const double run = floor(log(fl_dice_roll(&dice)) / log1p(-rate));
        if (run >= (double)(link->report_bits - position))
            return;
        position += (size_t)run;
        bits[position / 8] ^= (uint8_t)(0x80 >> position % 8);
    }
}

static bool check_report(const fl_feedback_link *link, const fl_report *report, fl_error *error) {
    if (!link->precoding->part_count)
        return fl_fail(error, "a report came, but precoder.type is none");
    if (report->bytes != fl_bytes_for(link->report_bits))
        return fl_fail(error, "a report has %zu bytes, but this link's %zu bits make %zu", report->bytes,
                       link->report_bits, fl_bytes_for(link->report_bits));
    if (report->sent_at <= link->progress)
        return fl_fail(error, "a report's sent_at of %" PRIu64 " is not after the progress mark at %" PRIu64,
                       report->sent_at, link->progress);
    /* At most one report for each frame sent, and none from the future: this also bounds the queue. */
    if (report->measured_at % link->frame_samples || report->measured_at <= link->latest_measured ||
        report->measured_at > report->sent_at || report->sent_at > link->now + link->frame_samples)
        return fl_fail(error,
                       "a report was measured at %" PRIu64 " and sent at %" PRIu64
                       "; it must be measured at the end of a new frame, and sent between then and %" PRIu64,
                       report->measured_at, report->sent_at, link->now + link->frame_samples);
    return true;
}

bool fl_feedback_link_enter(fl_feedback_link *link, const fl_report *report, fl_error *error) {
    if (!check_report(link, report, error))
        return false;
    flight *f = TAILQ_FIRST(&link->spare);
    if (f)
        TAILQ_REMOVE(&link->spare, f, links);
    else
        f = malloc(sizeof *f + report->bytes);
    if (!f)
        return fl_fail(error, "out of memory");

    fl_dice dice = dice_for_report(link, FL_RANDOM_FEEDBACK);
    f->lost = draw_loss(link, &dice);
    f->due = report->sent_at + link->delay + (uint64_t)(fl_dice_roll(&dice) * (double)(link->jitter + 1));
    f->measured_at = link->latest_measured = report->measured_at;
    memcpy(f->bits, report->bits, report->bytes);
    flip_bits(link, f->bits);
    link->entered++;

    flight *before = TAILQ_LAST(&link->flying, flights);
    while (before && before->due > f->due)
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
    return !link->precoding->part_count || time <= link->delay || time - link->delay <= link->progress;
}

static bool overtaken(const fl_feedback_link *link, const flight *f, uint16_t sequence) {
    const bool comparable = link->precoding->has_report && f->due - link->arrived_at <= link->jitter;
    return comparable && (int16_t)(sequence - link->sequence) <= 0;
}

static void arrive(fl_feedback_link *link, const flight *f) {
    fl_precoding *precoding = link->precoding;
    uint16_t sequence = 0;
    if (f->lost) {
        link->fates.lost++;
    } else if (!fl_report_open(f->bits, precoding->payload_bits, &sequence, link->payload) ||
               !fl_precoding_valid(precoding, link->payload)) {
        link->fates.damaged++;
    } else if (overtaken(link, f, sequence) || f->due - f->measured_at > link->max_age) {
        link->fates.stale++;
    } else {
        link->fates.delivered++;
        link->sequence = sequence;
        link->measured_at = f->measured_at;
        link->arrived_at = f->due;
        fl_precoding_use(precoding, link->payload);
    }
}

void fl_feedback_link_deliver(fl_feedback_link *link, uint64_t time, fl_control *control) {
    link->now = time;
    for (flight *f = TAILQ_FIRST(&link->flying); f && f->due <= time; f = TAILQ_FIRST(&link->flying)) {
        arrive(link, f);
        TAILQ_REMOVE(&link->flying, f, links);
        TAILQ_INSERT_HEAD(&link->spare, f, links);
    }
    const fl_precoding *precoding = link->precoding;
    control->precoders = precoding->has_report ? precoding->in_use : NULL;
    control->precoder_bytes = precoding->has_report ? fl_bytes_for(precoding->payload_bits) : 0;
    control->age = precoding->part_count ? time - link->measured_at : 0;
    control->fates = link->fates;
}
