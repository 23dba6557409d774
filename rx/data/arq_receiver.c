#include "rx/data/arq_receiver.h"

#include <inttypes.h>
#include <sha2.h>

#include "common/link/arq_window.h"
#include "common/link/segment.h"

enum { MISSING, HERE };
enum { RECORDS = FL_MOST_UNSETTLED + 1 };

struct fl_arq_receiver {
    fl_arq_window window;
    uint64_t taken, whole; /* all before `whole` is here */
    uint64_t end;          /* of the digest; 0 until the last packet has come */
    bool broken;
    SHA2_CTX digest;
    fl_numbering numbering;
    bool arrived[RECORDS]; /* by number */
};

fl_arq_receiver *fl_arq_receiver_create(fl_arena *arena, fl_error *error) {
    fl_arq_receiver *a = fl_arena_object(arena, sizeof *a, error);
    if (!a)
        return NULL;
    a->window = fl_arq_window_create(arena);
    SHA256Init(&a->digest);
    return fl_arena_ok(arena, error) ? a : NULL;
}

bool fl_arq_receiver_start_frame(fl_arq_receiver *arq, const fl_numbering *numbering, int room, fl_error *error) {
    const uint64_t next = arq->numbering.first + arq->numbering.count;
    arq->broken = numbering->settled > next || numbering->first < next;
    if (numbering->settled > next)
        return fl_fail(error, "the transfer began with another receiver, which has its first packets; start it again");
    if (numbering->first < next)
        return fl_fail(error, "the transmitter was restarted during the transfer; start it again");
    if (numbering->count > (uint64_t)room || numbering->settled > numbering->first ||
        numbering->first - numbering->settled > FL_MOST_UNSETTLED ||
        numbering->first - numbering->settled + numbering->count > FL_MOST_UNSETTLED)
        return fl_fail(error, "a frame numbers more packets than it holds, or than can be acknowledged");
    for (uint64_t number = next; number < numbering->first + numbering->count; number++)
        arq->arrived[number % RECORDS] = false;
    arq->numbering = *numbering;
    return true;
}

bool fl_arq_receiver_broken(const fl_arq_receiver *arq) {
    return arq->broken;
}

/* Until the end is known, the latest bytes could be the digest. */
static uint64_t file_so_far(const fl_arq_receiver *a) {
    return a->whole - FL_MIN(a->whole, FL_DIGEST_BYTES);
}

uint32_t fl_arq_receiver_put(fl_arq_receiver *arq, int index, const uint8_t *body, int bytes) {
    fl_arq_receiver *a = arq;
    const fl_segment segment = fl_segment_read(body, a->whole - FL_MIN(a->whole, FL_WINDOW_BYTES));
    const uint64_t end = segment.position + segment.length, before = file_so_far(a);
    if ((int)segment.length > bytes - FL_SEGMENT_HEADER_BYTES || end > a->taken + FL_WINDOW_BYTES)
        return 0;
    a->arrived[(a->numbering.first + (uint64_t)index) % RECORDS] = true;
    if (segment.position < a->whole)
        return 0;
    fl_arq_window_put(a->window, segment.position, body + FL_SEGMENT_HEADER_BYTES, segment.length);
    fl_arq_window_mark(a->window, segment.position, segment.length, HERE);
    a->end = segment.last ? end : a->end;
    a->whole = fl_arq_window_find(a->window, a->whole, a->taken + FL_WINDOW_BYTES, MISSING);
    return (uint32_t)(file_so_far(a) - before);
}

void fl_arq_receiver_acknowledge(const fl_arq_receiver *arq, fl_acknowledgement *out) {
    const fl_numbering *n = &arq->numbering;
    out->first = n->settled % FL_PACKET_NUMBERS;
    out->good = out->listed = 0;
    for (uint64_t number = n->settled; number < n->first + n->count; number++) {
        const bool arrived = arq->arrived[number % RECORDS];
        if (arrived && !out->listed)
            out->good++;
        else
            out->arrived[out->listed++] = arrived;
    }
}

size_t fl_arq_receiver_ready(const fl_arq_receiver *arq, const uint8_t **bytes) {
    *bytes = &arq->window.bytes[fl_arq_window_index(arq->taken)];
    return fl_arq_window_piece(arq->taken, file_so_far(arq) - arq->taken);
}

void fl_arq_receiver_take(fl_arq_receiver *arq, size_t count) {
    SHA256Update(&arq->digest, &arq->window.bytes[fl_arq_window_index(arq->taken)], count);
    fl_arq_window_mark(arq->window, arq->taken, count, MISSING);
    arq->taken += count;
}

bool fl_arq_receiver_ended(const fl_arq_receiver *arq) {
    return arq->end && arq->taken + FL_DIGEST_BYTES == arq->end && arq->whole == arq->end;
}

bool fl_arq_receiver_succeeded(const fl_arq_receiver *arq, fl_error *error) {
    uint8_t sent[FL_DIGEST_BYTES], found[FL_DIGEST_BYTES];
    SHA2_CTX digest = arq->digest;
    if (!fl_arq_receiver_ended(arq))
        return fl_fail(error, "the transfer ended after %" PRIu64 " bytes, before the file did", arq->taken);
    SHA256Final(found, &digest);
    fl_arq_window_get(arq->window, arq->taken, sent, sizeof sent);
    return memcmp(sent, found, sizeof sent) == 0 ||
           fl_fail(error, "the %" PRIu64 " bytes that arrived do not have the sender's SHA-256", arq->taken);
}
