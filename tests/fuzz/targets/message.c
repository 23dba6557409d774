/* A datatype on a line, and then a ZeroMQ message. Its samples lie inside it, and come out finite. */
#include <string.h>

#include "channel/daemon/zeromq/message.h"
#include "common/dsp/kernels.h"
#include "tests/fuzz/fuzz.h"

bool fuzz_message(trial *t) {
    fl_datatype type;
    if (!fl_datatype_parse(take_line(t), &type, &t->error))
        return false;
    const fl_sample_message m = fl_sample_message_of(t->bytes, t->size, type);
    promise(t, m.samples >= t->bytes && m.samples + m.count * fl_sample_bytes(type) + m.stray == t->bytes + t->size);
    fl_cf *samples = FL_NEW(&t->arena, fl_cf, m.count);
    fl_decode_tamed(type, m.samples, (int)m.count, samples);
    promise(t, fl_dsp()->first_wild(samples, (int)m.count) < 0);
    return !m.stray || fl_reject(&t->error, "no whole number of samples");
}
