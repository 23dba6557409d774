#include "rx/feedback/report_history.h"

#include "common/link/report.h"

enum { MEMORY_REPORTS = 16 };

fl_report_history *fl_report_history_create(fl_arena *arena, const fl_scenario *scenario, size_t bytes,
                                            fl_error *error) {
    fl_report_history *h = fl_arena_object(arena, sizeof *h, error);
    if (!h)
        return NULL;
    const double frame = fl_layout_of(scenario).frame_samples;
    *h = (fl_report_history){.frame = frame, .overhead = FL_REPORT_OVERHEAD, .interval = frame, .bytes = bytes};
    if (bytes)
        for (int i = 0; i < FL_HISTORY_REPORTS; i++)
            h->reports[i].precoding = FL_NEW(arena, uint8_t, bytes);
    fl_report_history_retune(h, scenario);
    return fl_arena_ok(arena, error) ? h : NULL;
}

static double now_of(const fl_report_history *h) {
    return (double)h->start + h->frame;
}

void fl_report_history_retune(fl_report_history *history, const fl_scenario *scenario) {
    fl_report_history *h = history;
    const double rate = scenario->feedback.rate_bps / scenario->ofdm.sample_rate_hz, now = now_of(h);
    const double delay = (double)fl_samples_in_ms(scenario, scenario->feedback.delay_ms);
    if (h->free_at > now)
        h->free_at = now + (h->free_at - now) * h->rate / rate;
    for (fl_posted *r = h->reports; r < h->reports + FL_MIN(h->posted, FL_HISTORY_REPORTS); r++)
        if (r->sent_at > now)
            r->sent_at = now + (r->sent_at - now) * h->rate / rate;
    h->transit = fmax(h->transit + delay - h->delay, 0);
    h->latency = fmax(h->latency + delay - h->delay, 0);
    h->rate = rate;
    h->delay = delay;
}

void fl_report_history_forget(fl_report_history *history) {
    history->free_at = 0;
    history->posted = history->arrivals = history->in_use = 0;
}

static uint64_t oldest(const fl_report_history *h) {
    return h->posted - FL_MIN(h->posted, FL_HISTORY_REPORTS);
}

/* When the last bit of a report left. For one that is no longer kept, the earliest that it can have been. */
static double sent_at(const fl_report_history *h, uint64_t measured_at) {
    for (uint64_t n = oldest(h); n < h->posted; n++)
        if (h->reports[n % FL_HISTORY_REPORTS].measured_at == measured_at)
            return h->reports[n % FL_HISTORY_REPORTS].sent_at;
    return (double)measured_at;
}

void fl_report_history_follow(fl_report_history *history, const fl_control *control, uint64_t now) {
    fl_report_history *h = history;
    h->start = now - (uint64_t)h->frame;
    if (h->posted == 0)
        h->first_posted = now;
    if (control->age > h->start || h->start - control->age <= h->in_use || h->start - control->age < h->first_posted)
        return;
    h->in_use = h->start - control->age;
    const double share = 1 / fmin((double)++h->arrivals, MEMORY_REPORTS), gap = (double)(h->start - h->arrived_at);
    const double transit = fmax((double)h->start - sent_at(h, h->in_use), 0);
    h->transit = fmax(transit, h->transit + share * (transit - h->transit));
    h->latency += share * ((double)control->age - h->latency);
    if (h->arrivals > 1) /* an outage says little about the next interval */
        h->interval = h->arrivals == 2 ? gap : h->interval + share * (fmin(gap, 4 * h->interval) - h->interval);
    h->arrived_at = h->start;
}

void fl_report_history_post(fl_report_history *history, const fl_contents *contents, size_t payload_bits) {
    fl_report_history *h = history;
    fl_posted *report = &h->reports[h->posted++ % FL_HISTORY_REPORTS];
    const double bits = (double)(payload_bits + FL_REPORT_OVERHEAD);
    h->free_at = fmax(h->free_at, now_of(h)) + ceil(bits / h->rate);
    h->overhead = bits - (double)contents->precoding_bits;
    *report = (fl_posted){h->start + (uint64_t)h->frame, h->free_at, contents->mode.rank, report->precoding};
    if (h->bytes)
        memcpy(report->precoding, contents->precoding, fl_bytes_for(contents->precoding_bits));
}

void fl_report_history_foresee(const fl_report_history *history, fl_precoding *precoding, int rank) {
    const fl_report_history *h = history;
    fl_precoding_rewind(precoding);
    if (!precoding->has_report) /* until a header shows that a report has arrived, none is built upon */
        return;
    for (uint64_t n = oldest(h); n < h->posted; n++) {
        const fl_posted *report = &h->reports[n % FL_HISTORY_REPORTS];
        if (report->measured_at > h->in_use && report->sent_at + h->transit > (double)h->start)
            fl_precoding_expect(precoding, report->rank == rank ? report->precoding : NULL);
    }
}
