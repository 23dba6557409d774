#include "rx/feedback/report_history.h"

#include "common/link/report.h"

enum { MEMORY_REPORTS = 16 };

void fl_report_history_init(fl_report_history *history, fl_arena *arena, const fl_scenario *scenario, size_t bytes) {
    const double frame = fl_layout_of(scenario).frame_samples;
    *history = (fl_report_history){.frame = frame, .overhead = FL_REPORT_OVERHEAD, .interval = frame, .bytes = bytes};
    for (int i = 0; bytes && i < FL_HISTORY_REPORTS; i++)
        history->reports[i].precoding = FL_NEW(arena, uint8_t, bytes);
    fl_report_history_retune(history, scenario);
}

static double now_of(const fl_report_history *o) {
    return (double)o->start + o->frame;
}

void fl_report_history_retune(fl_report_history *history, const fl_scenario *scenario) {
    fl_report_history *o = history;
    const double rate = scenario->feedback.rate_bps / scenario->ofdm.sample_rate_hz, now = now_of(o);
    const double delay = (double)fl_samples_in_ms(scenario, scenario->feedback.delay_ms);
    if (o->free_at > now)
        o->free_at = now + (o->free_at - now) * o->rate / rate;
    for (fl_posted *r = o->reports; r < o->reports + FL_MIN(o->posted, FL_HISTORY_REPORTS); r++)
        if (r->sent_at > now)
            r->sent_at = now + (r->sent_at - now) * o->rate / rate;
    o->transit = fmax(o->transit + delay - o->delay, 0);
    o->latency = fmax(o->latency + delay - o->delay, 0);
    o->rate = rate;
    o->delay = delay;
}

void fl_report_history_forget(fl_report_history *history) {
    history->free_at = 0;
    history->posted = history->arrivals = history->in_use = 0;
}

static uint64_t oldest(const fl_report_history *o) {
    return o->posted - FL_MIN(o->posted, FL_HISTORY_REPORTS);
}

/* For a report that is no longer kept, the earliest that it can have been. */
static double sent_at(const fl_report_history *o, uint64_t measured_at) {
    for (uint64_t n = oldest(o); n < o->posted; n++)
        if (o->reports[n % FL_HISTORY_REPORTS].measured_at == measured_at)
            return o->reports[n % FL_HISTORY_REPORTS].sent_at;
    return (double)measured_at;
}

void fl_report_history_follow(fl_report_history *history, const fl_control *control, uint64_t now) {
    fl_report_history *o = history;
    o->start = now - (uint64_t)o->frame;
    if (o->posted == 0)
        o->first_posted = now;
    if (control->age > o->start || o->start - control->age <= o->in_use || o->start - control->age < o->first_posted)
        return;
    o->in_use = o->start - control->age;
    const double share = 1 / fmin((double)++o->arrivals, MEMORY_REPORTS), gap = (double)(o->start - o->arrived_at);
    const double transit = fmax((double)o->start - sent_at(o, o->in_use), 0);
    o->transit = fmax(transit, o->transit + share * (transit - o->transit));
    o->latency += share * ((double)control->age - o->latency);
    if (o->arrivals > 1) /* an outage says little about the next interval */
        o->interval = o->arrivals == 2 ? gap : o->interval + share * (fmin(gap, 4 * o->interval) - o->interval);
    o->arrived_at = o->start;
}

void fl_report_history_post(fl_report_history *history, const fl_contents *contents, size_t payload_bits) {
    fl_report_history *o = history;
    fl_posted *report = &o->reports[o->posted++ % FL_HISTORY_REPORTS];
    const double bits = (double)(payload_bits + FL_REPORT_OVERHEAD);
    o->free_at = fmax(o->free_at, now_of(o)) + ceil(bits / o->rate);
    o->overhead = bits - (double)contents->precoding_bits;
    *report = (fl_posted){o->start + (uint64_t)o->frame, o->free_at, contents->mode.rank, report->precoding};
    if (o->bytes)
        memcpy(report->precoding, contents->precoding, fl_bytes_for(contents->precoding_bits));
}

void fl_report_history_foresee(const fl_report_history *history, fl_precoding *precoding, int rank) {
    const fl_report_history *o = history;
    fl_precoding_rewind(precoding);
    /* Until a header shows that a report has arrived, none is built upon. */
    for (uint64_t n = oldest(o); precoding->has_report && n < o->posted; n++) {
        const fl_posted *report = &o->reports[n % FL_HISTORY_REPORTS];
        if (report->measured_at > o->in_use && report->sent_at + o->transit > (double)o->start)
            fl_precoding_expect(precoding, report->rank == rank ? report->precoding : NULL);
    }
}
