// The decoders' workloads in IT++. Takes the LDPC code's shifts, as our own program prints them.
#include <itpp/itcomm.h>

#include "decoding.h"
#include "timing.h"

using namespace itpp;

static std::vector<vec> noisy_zeros(int length) {
    std::vector<vec> words(WORDS);
    for (auto &word : words)
        word = (1 + std::sqrt(NOISE_VARIANCE) * randn(length)) * (2 / NOISE_VARIANCE);
    return words;
}

int main(int argc, char **argv) {
    if (argc != 2)
        return 2;
    int word = 0;
    Convolutional_Code convolutional;
    convolutional.set_generator_polynomials(ivec("0133 0171"), 7);
    const auto blocks = noisy_zeros(2 * (VITERBI_BITS + 6));
    bvec data;
    MEASURE("viterbi", VITERBI_BITS, convolutional.decode_tail(blocks[word++ % WORDS], data));

    const imat shifts(argv[1]);
    const BLDPC_Parity parity(shifts, LDPC_LENGTH / shifts.cols());
    LDPC_Code ldpc(&parity);
    ldpc.set_exit_conditions(LDPC_ITERATIONS, false, false);
    ldpc.set_llrcalc(LLR_calc_unit(12, 0, 7)); // an empty table makes it min-sum
    std::vector<QLLRvec> words;
    for (const auto &soft : noisy_zeros(LDPC_LENGTH))
        words.push_back(ldpc.get_llrcalc().to_qllr(soft));
    QLLRvec beliefs(LDPC_LENGTH);
    MEASURE("ldpc", LDPC_LENGTH / 2.0, ldpc.bp_decode(words[word++ % WORDS], beliefs));
    return !ldpc.syndrome_check(beliefs);
}
