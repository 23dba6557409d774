/* Times the Viterbi and LDPC decoders. With any argument it prints the LDPC code's shifts instead, for the peer. */
#include "channel/impairments/impairments.h"
#include "common/base/log.h"
#include "common/coding/convolutional.h"
#include "common/coding/ldpc.h"
#include "tests/bench/decoding.h"
#include "tests/bench/timing.h"

enum { VITERBI_LENGTH = 2 * (VITERBI_BITS + 6), SOFT_BITS = WORDS * VITERBI_LENGTH };

static void print_shifts(fl_ldpc_code code) {
    for (int row = 0; row < code.rows; row++)
        for (int column = 0; column < FL_LDPC_COLUMNS; column++)
            printf("%d%c", code.shifts[row][column], column + 1 < FL_LDPC_COLUMNS ? ' ' : ';');
}

int main(int argc, char **argv) {
    (void)argv;
    const fl_ldpc_code code = fl_ldpc_code_of(LDPC_LENGTH, 0);
    if (argc > 1) {
        print_shifts(code);
        return 0;
    }
    fl_error error;
    fl_arena arena = {0};
    const fl_split noise = fl_split_create(&arena, SOFT_BITS);
    const fl_stream stream = fl_stream_for(1, FL_RANDOM_NOISE, 0);
    fl_viterbi *viterbi = fl_viterbi_create(&arena, fl_dsp(), VITERBI_LENGTH, &error);
    fl_ldpc *ldpc = fl_ldpc_create(&arena, fl_dsp(), (fl_ldpc_settings){LDPC_ITERATIONS, false, {0, 1}}, &error);
    if (!viterbi || !ldpc)
        return fl_log_error(&error);
    float *llr = fl_noise_at(&stream, 0, SOFT_BITS, (float)sqrt(2 * NOISE_VARIANCE), noise).re;
    for (int i = 0; i < SOFT_BITS; i++)
        llr[i] = (1 + llr[i]) * (float)(2 / NOISE_VARIANCE);
    uint8_t data[VITERBI_BITS];
    int word = 0;
    bool holds = false;
    MEASURE("viterbi", VITERBI_BITS,
            fl_viterbi_decode(viterbi, 0, llr + word++ % WORDS * VITERBI_LENGTH, VITERBI_LENGTH, data));
    MEASURE("ldpc", LDPC_LENGTH / 2.0, holds = fl_ldpc_decode(ldpc, code, llr + word++ % WORDS * LDPC_LENGTH, data));
    fl_arena_release(&arena);
    return !holds;
}
