#include "rx/assembler.h"

#include <inttypes.h>
#include <sha2.h>

#include "common/link/segment.h"
#include "common/link/window.h"

enum { MISSING, HERE };
enum { RECORDS = FL_MOST_UNSETTLED + 1 };

struct fl_assembler {
    fl_ring ring;
    uint64_t taken, whole; /* all before `whole` is here */
    uint64_t end;          /* of the digest; 0 until the last packet has come */
    bool broken;
    SHA2_CTX digest;
    fl_numbering numbering;
    bool arrived[RECORDS]; /* by number */
};

fl_assembler *fl_assembler_create(fl_arena *arena, fl_error *error) {
    fl_assembler *a = fl_arena_object(arena, sizeof *a, error);
    if (!a)
        return NULL;
    a->ring = fl_ring_create(arena);
    SHA256Init(&a->digest);
    return fl_arena_ok(arena, error) ? a : NULL;
}

bool fl_assembler_start_frame(fl_assembler *assembler, const fl_numbering *numbering, int room, fl_error *error) {
    const uint64_t next = assembler->numbering.first + assembler->numbering.count;
    assembler->broken = numbering->settled > next || numbering->first < next;
    if (numbering->settled > next)
        return fl_fail(error, "the transfer began with another receiver, which has its first packets; start it again");
    if (numbering->first < next)
        return fl_fail(error, "the transmitter was restarted during the transfer; start it again");
    if (numbering->count > (uint64_t)room || numbering->settled > numbering->first ||
        numbering->first - numbering->settled > FL_MOST_UNSETTLED ||
        numbering->first - numbering->settled + numbering->count > FL_MOST_UNSETTLED)
        return fl_fail(error, "a frame numbers more packets than it holds, or than can be acknowledged");
    for (uint64_t number = next; number < numbering->first + numbering->count; number++)
        assembler->arrived[number % RECORDS] = false;
    assembler->numbering = *numbering;
    return true;
}

bool fl_assembler_broken(const fl_assembler *assembler) {
    return assembler->broken;
}

/* Until the end is known, the latest bytes could be the digest. */
static uint64_t file_so_far(const fl_assembler *a) {
    return a->whole - FL_MIN(a->whole, FL_DIGEST_BYTES);
}

uint32_t fl_assembler_put(fl_assembler *assembler, int index, const uint8_t *body, int bytes) {
    fl_assembler *a = assembler;
    const fl_segment segment = fl_segment_read(body, a->whole - FL_MIN(a->whole, FL_WINDOW_BYTES));
    const uint64_t end = segment.position + segment.length, before = file_so_far(a);
    if ((int)segment.length > bytes - FL_SEGMENT_HEADER_BYTES || end > a->taken + FL_WINDOW_BYTES)
        return 0;
    a->arrived[(a->numbering.first + (uint64_t)index) % RECORDS] = true;
    if (segment.position < a->whole)
        return 0;
    fl_ring_put(a->ring, segment.position, body + FL_SEGMENT_HEADER_BYTES, segment.length);
    fl_ring_mark(a->ring, segment.position, segment.length, HERE);
    a->end = segment.last ? end : a->end;
    a->whole = fl_ring_find(a->ring, a->whole, a->taken + FL_WINDOW_BYTES, MISSING);
    return (uint32_t)(file_so_far(a) - before);
}

void fl_assembler_acknowledge(const fl_assembler *assembler, fl_acknowledgement *out) {
    const fl_numbering *n = &assembler->numbering;
    out->first = n->settled % FL_PACKET_NUMBERS;
    out->good = out->listed = 0;
    for (uint64_t number = n->settled; number < n->first + n->count; number++) {
        const bool arrived = assembler->arrived[number % RECORDS];
        if (arrived && !out->listed)
            out->good++;
        else
            out->arrived[out->listed++] = arrived;
    }
}

size_t fl_assembler_ready(const fl_assembler *assembler, const uint8_t **bytes) {
    *bytes = &assembler->ring.bytes[fl_ring_index(assembler->taken)];
    return fl_ring_piece(assembler->taken, file_so_far(assembler) - assembler->taken);
}

void fl_assembler_take(fl_assembler *assembler, size_t count) {
    SHA256Update(&assembler->digest, &assembler->ring.bytes[fl_ring_index(assembler->taken)], count);
    fl_ring_mark(assembler->ring, assembler->taken, count, MISSING);
    assembler->taken += count;
}

bool fl_assembler_ended(const fl_assembler *assembler) {
    return assembler->end && assembler->taken + FL_DIGEST_BYTES == assembler->end && assembler->whole == assembler->end;
}

bool fl_assembler_succeeded(const fl_assembler *assembler, fl_error *error) {
    uint8_t sent[FL_DIGEST_BYTES], found[FL_DIGEST_BYTES];
    SHA2_CTX digest = assembler->digest;
    if (!fl_assembler_ended(assembler))
        return fl_fail(error, "the transfer ended after %" PRIu64 " bytes, before the file did", assembler->taken);
    SHA256Final(found, &digest);
    fl_ring_get(assembler->ring, assembler->taken, sent, sizeof sent);
    return memcmp(sent, found, sizeof sent) == 0 ||
           fl_fail(error, "the %" PRIu64 " bytes that arrived do not have the sender's SHA-256", assembler->taken);
}
