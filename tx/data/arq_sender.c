#include "tx/data/arq_sender.h"

#include <inttypes.h>
#include <sha2.h>

#include "common/link/arq_window.h"
#include "common/link/segment.h"

enum { WAITING, FLYING, ARRIVED };
enum { RECORDS = FL_MOST_UNSETTLED + 1 };

struct fl_arq_sender {
    fl_arq_window window;
    uint64_t base, cursor, end; /* all before `base` has arrived, and nothing before `cursor` waits */
    uint64_t fresh;             /* the first byte that has never been sent */
    bool ended, progressed, timed_out;
    SHA2_CTX digest;
    uint64_t settled, numbered;
    fl_segment segments[RECORDS]; /* by number, for those in between */
    uint64_t progress_at, acknowledged_at;
    size_t report_bits; /* of the longest report */
    double timeout_ms;
};

fl_arq_sender *fl_arq_sender_create(fl_arena *arena, size_t precoding_bits, fl_error *error) {
    fl_arq_sender *s = fl_arena_object(arena, sizeof *s, error);
    if (!s)
        return NULL;
    s->window = fl_arq_window_create(arena);
    s->report_bits = precoding_bits + FL_MOST_ACKNOWLEDGEMENT_BITS + FL_REPORT_OVERHEAD;
    SHA256Init(&s->digest);
    return fl_arena_ok(arena, error) ? s : NULL;
}

/* Leaves room for our digest, and for the bytes that the receiver holds back in case they are it. */
static size_t room_of(const fl_arq_sender *s) {
    return s->ended ? 0
                    : fl_arq_window_piece(s->end, s->base + FL_WINDOW_BYTES - 2 * (uint64_t)FL_DIGEST_BYTES - s->end);
}

size_t fl_arq_sender_room(fl_arq_sender *arq, uint8_t **bytes) {
    *bytes = &arq->window.bytes[fl_arq_window_index(arq->end)];
    return room_of(arq);
}

void fl_arq_sender_add(fl_arq_sender *arq, size_t count) {
    fl_arq_sender *s = arq;
    if (count) {
        SHA256Update(&s->digest, &s->window.bytes[fl_arq_window_index(s->end)], count);
    } else {
        uint8_t digest[FL_DIGEST_BYTES];
        SHA256Final(digest, &s->digest);
        fl_arq_window_put(s->window, s->end, digest, count = sizeof digest);
        s->ended = true;
    }
    fl_arq_window_mark(s->window, s->end, count, WAITING);
    s->end += count;
}

bool fl_arq_sender_hungry(const fl_arq_sender *arq, size_t frame_bytes) {
    return room_of(arq) > 0 && arq->end - arq->fresh < frame_bytes;
}

static bool all_arrived(const fl_arq_sender *s) {
    return s->ended && s->base == s->end;
}

static double timeout_ms(const fl_arq_sender *arq, const fl_scenario *s) {
    const double frame = 1e3 * fl_layout_of(s).frame_samples / s->ofdm.sample_rate_hz;
    const double round_trip = s->feedback.delay_ms + s->feedback.jitter_ms + s->feedback.period_ms +
                              1e3 * (double)arq->report_bits / s->feedback.rate_bps;
    return s->link.timeout_ms >= 0 ? s->link.timeout_ms : 1e3 + 100 * frame + 30 * round_trip;
}

bool fl_arq_sender_start_frame(fl_arq_sender *arq, uint64_t time, const fl_scenario *scenario,
                               fl_numbering *numbering) {
    fl_arq_sender *s = arq;
    if (s->progressed || s->base == s->fresh) /* the timeout does not run while nothing is unacknowledged */
        s->progress_at = time;
    s->progressed = false;
    s->timeout_ms = timeout_ms(s, scenario);
    s->timed_out = 1e3 * (double)(time - s->progress_at) / scenario->ofdm.sample_rate_hz > s->timeout_ms;
    *numbering = (fl_numbering){s->numbered, 0, s->settled};
    return s->timed_out || all_arrived(s);
}

void fl_arq_sender_fill(fl_arq_sender *arq, uint8_t *body, int bytes, fl_numbering *numbering) {
    fl_arq_sender *s = arq;
    memset(body, 0, (size_t)bytes);
    const uint64_t start = s->cursor = fl_arq_window_find(s->window, s->cursor, s->end, WAITING);
    if (start == s->end || s->numbered - s->settled == FL_MOST_UNSETTLED)
        return;
    s->cursor = fl_arq_window_skip(s->window, start, FL_MIN(s->end, start + (uint64_t)bytes - FL_SEGMENT_HEADER_BYTES),
                                   WAITING);
    s->fresh = FL_MAX(s->fresh, s->cursor);
    const fl_segment segment = {start, (uint32_t)(s->cursor - start), s->ended && s->cursor == s->end};
    fl_segment_write(segment, body);
    fl_arq_window_get(s->window, start, body + FL_SEGMENT_HEADER_BYTES, segment.length);
    fl_arq_window_mark(s->window, start, segment.length, FLYING);
    s->segments[s->numbered++ % RECORDS] = segment;
    numbering->count++;
}

/* An acknowledgement starts at a value of `settled` that the receiver saw in a header. Ours has since moved on by no
 * more than FL_MOST_UNSETTLED, so the difference of the low bits is the number of its entries that we already know. */
void fl_arq_sender_settle(fl_arq_sender *arq, const fl_acknowledgement *acknowledgement, uint64_t time) {
    fl_arq_sender *s = arq;
    const fl_acknowledgement *a = acknowledgement;
    if (time <= s->acknowledged_at)
        return;
    s->acknowledged_at = time;
    for (int i = (int)((s->settled - a->first) % FL_PACKET_NUMBERS);
         i < a->good + a->listed && s->settled < s->numbered; i++) {
        const fl_segment *segment = &s->segments[s->settled++ % RECORDS];
        const bool arrived = i < a->good || a->arrived[i - a->good];
        fl_arq_window_mark(s->window, segment->position, segment->length, arrived ? ARRIVED : WAITING);
        s->progressed |= arrived;
        if (!arrived)
            s->cursor = FL_MIN(s->cursor, segment->position);
    }
    s->base = fl_arq_window_skip(s->window, s->base, s->end, ARRIVED);
    s->cursor = FL_MAX(s->cursor, s->base);
}

bool fl_arq_sender_succeeded(const fl_arq_sender *arq, fl_error *error) {
    const uint64_t known = FL_MIN(arq->base, arq->end - (arq->ended ? FL_DIGEST_BYTES : 0));
    if (arq->timed_out)
        return fl_fail(error,
                       "the transfer failed with %" PRIu64
                       " bytes confirmed: no packet was acknowledged for %.0f ms of link "
                       "time; raise the SNR, lower the rate, mend the feedback link or raise link.timeout_ms",
                       known, arq->timeout_ms);
    return all_arrived(arq) || fl_fail(error, "the transfer was cut short, with %" PRIu64 " bytes acknowledged", known);
}
