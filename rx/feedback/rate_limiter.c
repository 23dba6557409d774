#include "rx/feedback/rate_limiter.h"

#include <string.h>

#include "common/link/report.h"

typedef struct {
    bool full;
    uint64_t measured_at;
    size_t bits;
    uint8_t *payload;
} slot;

struct fl_rate_limiter {
    size_t most_bits;
    double sample_rate, bit_rate;
    uint64_t now;
    uint64_t free_at; /* when the last bit of the latest report to start leaves */
    uint16_t sequence;
    slot fresh, waiting, sending; /* a report moves through these in this order */
    uint8_t *bits;
    fl_report report;
    fl_counts *counts;
};

/* In samples. */
static uint64_t duration_of(const fl_rate_limiter *r, const slot *report) {
    return (uint64_t)fmin(ceil((double)(report->bits + FL_REPORT_OVERHEAD) * r->sample_rate / r->bit_rate), 0x1p62);
}

fl_rate_limiter *fl_rate_limiter_create(fl_arena *arena, const fl_scenario *scenario, size_t most_bits,
                                        fl_counts *counts, fl_error *error) {
    fl_rate_limiter *r = fl_arena_object(arena, sizeof *r, error);
    if (!r)
        return NULL;
    const size_t payload_bytes = fl_bytes_for(most_bits);
    *r = (fl_rate_limiter){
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

void fl_rate_limiter_retune(fl_rate_limiter *limiter, const fl_scenario *scenario) {
    fl_rate_limiter *r = limiter;
    const uint64_t before = duration_of(r, &r->sending);
    r->bit_rate = scenario->feedback.rate_bps;
    const uint64_t duration = duration_of(r, &r->sending);
    if (r->sending.full && duration != before) {
        const double share_left = (double)(r->free_at - r->now) / (double)FL_MAX(before, 1);
        r->free_at = r->now + (uint64_t)fmax(ceil(share_left * (double)duration), 1);
    }
}

void fl_rate_limiter_forget(fl_rate_limiter *limiter) {
    limiter->fresh.full = limiter->waiting.full = limiter->sending.full = false;
    limiter->free_at = 0;
}

void fl_rate_limiter_advance(fl_rate_limiter *limiter, uint64_t now) {
    limiter->now = now;
}

double fl_rate_limiter_rate(const fl_rate_limiter *limiter) {
    return limiter->bit_rate;
}

bool fl_rate_limiter_free_within(const fl_rate_limiter *limiter, uint64_t samples) {
    const fl_rate_limiter *r = limiter;
    if (!r->waiting.full)
        return r->free_at < r->now + samples;
    return r->free_at < r->now && r->free_at + duration_of(r, &r->waiting) < r->now + samples;
}

uint16_t fl_rate_limiter_sequence(const fl_rate_limiter *limiter) {
    return (uint16_t)(limiter->sequence + limiter->sending.full + limiter->waiting.full);
}

uint8_t *fl_rate_limiter_begin(fl_rate_limiter *limiter) {
    return memset(limiter->fresh.payload, 0, fl_bytes_for(limiter->most_bits));
}

void fl_rate_limiter_submit(fl_rate_limiter *limiter, size_t bits) {
    limiter->fresh = (slot){true, limiter->now, bits, limiter->fresh.payload};
}

static void move(slot *from, slot *to) {
    uint8_t *spare = to->payload;
    *to = *from;
    *from = (slot){.payload = spare};
}

static const fl_report *finish_sending(fl_rate_limiter *r) {
    const size_t bits = r->sending.bits + FL_REPORT_OVERHEAD;
    fl_report_seal(r->bits, r->sequence++, r->sending.payload, r->sending.bits);
    r->report = (fl_report){r->bits, fl_bytes_for(bits), r->sending.measured_at, r->free_at, bits};
    r->sending.full = false;
    r->counts->reports_sent++;
    r->counts->feedback_bits += bits;
    return &r->report;
}

const fl_report *fl_rate_limiter_next(fl_rate_limiter *limiter) {
    fl_rate_limiter *r = limiter;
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
