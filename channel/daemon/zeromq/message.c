#include "channel/daemon/zeromq/message.h"

#include <string.h>

#include "common/dsp/kernels.h"

static const uint8_t magic[3] = {0xf0, 0x5f, 0x01};

/* The first byte of a serialised PMT value. Its lengths are big-endian. */
enum { TRUE, FALSE, SYMBOL, INT32, DOUBLE, COMPLEX, NIL, PAIR, VECTOR, DICT, UNIFORM_VECTOR, UINT64, TUPLE, INT64 };

typedef struct {
    const uint8_t *at;
    size_t left;
    bool failed;
} cursor;

static void skip(cursor *c, uint64_t bytes) {
    c->failed |= bytes > c->left;
    if (c->failed)
        return;
    c->at += bytes;
    c->left -= bytes;
}

static uint64_t take(cursor *c, int bytes, bool big_endian) {
    const uint8_t *start = c->at;
    uint64_t value = 0;
    skip(c, (uint64_t)bytes);
    if (!c->failed)
        for (int i = 0; i < bytes; i++)
            value = value << 8 | start[big_endian ? i : bytes - 1 - i];
    return value;
}

static void skip_uniform_vector(cursor *c) {
    static const uint8_t sizes[] = {1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16}; /* u8, s8, u16 ... f32, f64, c32, c64 */
    const uint64_t kind = take(c, 1, true) & 0x7f, count = take(c, 4, true);
    skip(c, take(c, 1, true)); /* padding */
    c->failed |= kind >= sizeof sizes;
    if (!c->failed)
        skip(c, count * sizes[kind]);
}

/* Skips a value's own bytes, and returns how many values it contains. */
static uint64_t skip_value(cursor *c) {
    static const uint8_t sizes[] = {[INT32] = 4, [DOUBLE] = 8, [COMPLEX] = 16, [UINT64] = 8, [INT64] = 8};
    const uint64_t kind = take(c, 1, true);
    if (kind == PAIR || kind == DICT)
        return 2;
    if (kind == VECTOR || kind == TUPLE)
        return take(c, 4, true);
    if (kind == UNIFORM_VECTOR)
        skip_uniform_vector(c);
    else if (kind == SYMBOL)
        skip(c, take(c, 2, true));
    else if (kind < sizeof sizes)
        skip(c, sizes[kind]);
    else
        c->failed = true;
    return 0;
}

/* Every value takes a byte at least, so the message's size bounds the work. */
static void skip_tags(cursor *c, uint64_t tags) {
    for (; tags && !c->failed; tags--) {
        skip(c, sizeof(uint64_t));
        for (uint64_t values = 3; values && !c->failed; values--)
            values += skip_value(c);
    }
}

fl_sample_message fl_sample_message_of(const uint8_t *bytes, size_t size, fl_datatype type) {
    const size_t sample = fl_sample_bytes(type);
    if (size >= FL_TAG_HEADER_BYTES && memcmp(bytes, magic, sizeof magic) == 0) {
        cursor c = {bytes + sizeof magic, size - sizeof magic, false};
        const uint64_t offset = take(&c, 8, false);
        skip_tags(&c, take(&c, 8, false));
        if (!c.failed && c.left % sample == 0)
            return (fl_sample_message){c.at, c.left / sample, 0, true, offset};
    }
    return (fl_sample_message){bytes, size / sample, size % sample, false, 0};
}

void fl_write_tag_header(uint64_t offset, uint8_t header[FL_TAG_HEADER_BYTES]) {
    memset(header, 0, FL_TAG_HEADER_BYTES);
    memcpy(header, magic, sizeof magic);
    for (size_t i = 0; i < sizeof offset; i++)
        header[sizeof magic + i] = (uint8_t)(offset >> 8 * i);
}

int fl_decode_tamed(fl_datatype type, const uint8_t *bytes, int count, fl_cf *out) {
    enum { PART = 1024 }; /* which stays in the cache between the two steps */
    int zeroed = 0;
    for (int done = 0; done < count; done += PART) {
        const int part = FL_MIN(count - done, PART);
        fl_decode(type, bytes + (size_t)done * fl_sample_bytes(type), 1, part, out + done, 0);
        const int first = fl_dsp()->first_wild(out + done, part);
        if (first < 0)
            continue;
        for (fl_cf *x = out + done + first; x < out + done + part; x++)
            if (fl_dsp()->first_wild(x, 1) == 0) {
                *x = 0;
                zeroed++;
            }
    }
    return zeroed;
}
