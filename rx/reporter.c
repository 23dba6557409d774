#include "rx/reporter.h"

#include <string.h>

#include "common/link/report.h"

typedef struct {
    bool full;
    uint64_t measured_at;
    size_t bits;
    uint8_t *payload;
} slot;

struct fl_reporter {
    size_t most_bits;
    double sample_rate, bit_rate;
    uint64_t now;
    uint64_t free_at; /* when the last bit of the latest report to start leaves */
    uint16_t sequence;
    slot fresh, waiting, sending; /* a report moves through these in turn */
    uint8_t *bits;
    fl_report report;
    fl_counts *counts;
};

/* In samples. */
static uint64_t duration_of(const fl_reporter *r, const slot *report) {
    return (uint64_t)fmin(ceil((double)(report->bits + FL_REPORT_OVERHEAD) * r->sample_rate / r->bit_rate), 0x1p62);
}

fl_reporter *fl_reporter_create(fl_arena *arena, const fl_scenario *scenario, size_t most_bits, fl_counts *counts,
                                fl_error *error) {
    fl_reporter *r = fl_arena_object(arena, sizeof *r, error);
    if (!r)
        return NULL;
    const size_t payload_bytes = fl_bytes_for(most_bits);
    *r = (fl_reporter){
        .most_bits = most_bits,
        .sample_rate = scenario->ofdm.sample_rate_hz,
        .bit_rate = scenario->feedback.rate_bps,
        .fresh.payload = FL_NEW(arena, uint8_t, payload_bytes),
        .waiting.payload = FL_NEW(arena, uint8_t, payload_bytes),
        .sending.payload = FL_NEW(arena, uint8_t, payload_bytes),
        .bits = FL_NEW(arena, uint8_t, fl_bytes_for(most_bits + FL_REPORT_OVERHEAD)),
        .counts = counts,
    };
    return fl_arena_ok(arena, error) ? r : NULL;
}

void fl_reporter_retune(fl_reporter *reporter, const fl_scenario *scenario) {
    fl_reporter *r = reporter;
    const uint64_t before = duration_of(r, &r->sending);
    r->bit_rate = scenario->feedback.rate_bps;
    const uint64_t duration = duration_of(r, &r->sending);
    if (r->sending.full && duration != before) {
        const double share_left = (double)(r->free_at - r->now) / (double)FL_MAX(before, 1);
        r->free_at = r->now + (uint64_t)fmax(ceil(share_left * (double)duration), 1);
    }
}

void fl_reporter_forget(fl_reporter *reporter) {
    reporter->fresh.full = reporter->waiting.full = reporter->sending.full = false;
    reporter->free_at = 0;
}

void fl_reporter_advance(fl_reporter *reporter, uint64_t now) {
    reporter->now = now;
}

uint8_t *fl_reporter_begin(fl_reporter *reporter) {
    return memset(reporter->fresh.payload, 0, fl_bytes_for(reporter->most_bits));
}

void fl_reporter_submit(fl_reporter *reporter, size_t bits) {
    reporter->fresh = (slot){true, reporter->now, bits, reporter->fresh.payload};
}

static void move(slot *from, slot *to) {
    uint8_t *spare = to->payload;
    *to = *from;
    *from = (slot){.payload = spare};
}

static const fl_report *finish_sending(fl_reporter *r) {
    const size_t bits = r->sending.bits + FL_REPORT_OVERHEAD;
    fl_report_seal(r->bits, r->sequence++, r->sending.payload, r->sending.bits);
    r->report = (fl_report){r->bits, fl_bytes_for(bits), r->sending.measured_at, r->free_at};
    r->sending.full = false;
    r->counts->reports_sent++;
    r->counts->feedback_bits += bits;
    return &r->report;
}

const fl_report *fl_reporter_next(fl_reporter *reporter) {
    fl_reporter *r = reporter;
    for (;;) {
        if (r->sending.full && r->free_at <= r->now)
            return finish_sending(r);
        if (!r->sending.full && r->waiting.full && !(r->fresh.full && r->free_at == r->now)) {
            r->free_at = FL_MAX(r->free_at, r->waiting.measured_at) + duration_of(r, &r->waiting);
            move(&r->waiting, &r->sending);
        } else if (r->fresh.full) {
            r->counts->reports_replaced += r->waiting.full;
            move(&r->fresh, &r->waiting);
        } else {
            return NULL;
        }
    }
}
