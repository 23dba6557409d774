#include "common/coding/convolutional.h"

#include "common/coding/bits.h"
#include "common/coding/codec.h"

enum {
    TAIL = 6,
    CHUNK = 10 * FL_TRELLIS_SPAN, /* steps at a time: whole bytes, whole spans and whole periods of every pattern */
};

/* A puncturing pattern: of the outputs A0 B0 A1 B1 ... of `steps` steps, those that are sent. They are steps + 1. */
typedef struct {
    int steps, kept[6];
} pattern;

static const pattern patterns[FL_CODE_RATES] = {
    {1, {0, 1}}, {2, {0, 1, 2}}, {3, {0, 1, 2, 5}}, {5, {0, 1, 2, 5, 6, 9}}};

struct fl_viterbi {
    const fl_kernels *dsp;
    uint32_t *paths; /* FL_TRELLIS_STATES for each span */
};

/* A period's first step sends two bits, and each other step one. */
static int bits_of_steps(const pattern *p, int steps) {
    return steps + (steps + p->steps - 1) / p->steps;
}

int fl_convolutional_data_bytes(int rate, int coded_bits) {
    const int period = patterns[rate].steps + 1;
    const int steps = coded_bits - (coded_bits + period - 1) / period;
    return FL_MAX(steps - TAIL, 0) / 8;
}

/* Both outputs for each of CHUNK inputs u, which are preceded by TAIL earlier ones. Modulo 2,
 *   A[i] = u[i] + u[i-2] + u[i-3] + u[i-5] + u[i-6]    (133 octal)
 *   B[i] = u[i] + u[i-1] + u[i-2] + u[i-3] + u[i-6]    (171 octal) */
static void convolve(const uint8_t *restrict in, uint8_t *restrict out) {
    for (int i = 0; i < CHUNK; i++) {
        const uint8_t shared = in[i] ^ in[i - 2] ^ in[i - 3] ^ in[i - 6];
        out[2 * i] = shared ^ in[i - 5];
        out[2 * i + 1] = shared ^ in[i - 1];
    }
}

void fl_convolutional_encode(int rate, const uint8_t *data, int coded_bits, uint8_t *bits) {
    const pattern p = patterns[rate];
    const int bytes = fl_convolutional_data_bytes(rate, coded_bits), chunk_bits = bits_of_steps(&p, CHUNK);
    uint8_t in[TAIL + CHUNK] = {0}, both[2 * CHUNK], sent[2 * CHUNK];
    for (int read = 0, written = 0; written < coded_bits; written += chunk_bits) {
        const int fresh = FL_MIN(bytes - read, CHUNK / 8);
        memcpy(in, in + CHUNK, TAIL);
        memset(in + TAIL, 0, CHUNK);
        fl_unpack_bits(data + read, fresh, in + TAIL);
        read += fresh;
        convolve(in + TAIL, both);
        if (p.steps > 1)
            for (int j = 0; j <= p.steps; j++)
                for (int from = p.kept[j], to = j; to < chunk_bits; from += 2 * p.steps, to += p.steps + 1)
                    sent[to] = both[from];
        memcpy(bits + written, p.steps > 1 ? sent : both, (size_t)FL_MIN(chunk_bits, coded_bits - written));
    }
}

fl_viterbi *fl_viterbi_create(fl_arena *arena, const fl_kernels *dsp, int most_coded_bits, fl_error *error) {
    fl_viterbi *viterbi = fl_arena_object(arena, sizeof *viterbi, error);
    if (!viterbi)
        return NULL;
    viterbi->dsp = dsp;
    viterbi->paths =
        fl_arena_take(arena, (size_t)most_coded_bits / FL_TRELLIS_SPAN + 1, FL_TRELLIS_STATES * sizeof *viterbi->paths);
    return fl_arena_ok(arena, error) ? viterbi : NULL;
}

/* From the zero state, where the tail leaves the encoder. */
static void trace_back(const uint32_t *paths, int steps, int bytes, uint8_t *data) {
    enum { SPAN_BYTES = FL_TRELLIS_SPAN / 8 };
    uint32_t state = 0;
    for (int span = (steps - 1) / FL_TRELLIS_SPAN; span >= 0; span--) {
        const uint32_t path = paths[(size_t)span * FL_TRELLIS_STATES + state];
        for (int i = 0; i < SPAN_BYTES && span * SPAN_BYTES + i < bytes; i++)
            data[span * SPAN_BYTES + i] = (uint8_t)(path >> (FL_TRELLIS_SPAN - 8 - 8 * i));
        state = path >> FL_TRELLIS_SPAN;
    }
}

void fl_viterbi_decode(fl_viterbi *viterbi, int rate, const float *llr, int coded_bits, uint8_t *data) {
    const pattern p = patterns[rate];
    const int bytes = fl_convolutional_data_bytes(rate, coded_bits), steps = 8 * bytes + TAIL;
    if (bytes == 0)
        return;
    float costs[FL_TRELLIS_STATES], both[2 * CHUNK] = {0};
    for (int state = 0; state < FL_TRELLIS_STATES; state++)
        costs[state] = state ? INFINITY : 0;
    for (int done = 0; done < steps; done += CHUNK) {
        const int count = FL_MIN(CHUNK, steps - done), sent = bits_of_steps(&p, count);
        if (p.steps > 1)
            for (int j = 0; j <= p.steps; j++)
                for (int from = j, to = p.kept[j]; from < sent; from += p.steps + 1, to += 2 * p.steps)
                    both[to] = llr[from];
        viterbi->dsp->bound_llr(p.steps > 1 ? both : llr, 2 * count, both);
        viterbi->dsp->trellis(both, count, costs,
                              viterbi->paths + (size_t)(done / FL_TRELLIS_SPAN) * FL_TRELLIS_STATES);
        llr += sent;
    }
    trace_back(viterbi->paths, steps, bytes, data);
}
