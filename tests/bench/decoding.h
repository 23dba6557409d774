/* The decoders' workloads, for both sides: zeros at rate 1/2, in BPSK through noise. */
#pragma once

enum {
    VITERBI_BITS = 12000, /* of data, to which six of tail are added */
    LDPC_LENGTH = 1944,
    LDPC_ITERATIONS = 10, /* of plain min-sum, with no early stop */
    WORDS = 16,           /* decoded in turn, so that no branch is learnt */
};

/* Of the real noise on a symbol of +-1, which makes Eb/N0 4 dB. */
#define NOISE_VARIANCE 0.398
