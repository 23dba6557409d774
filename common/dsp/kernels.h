/* The inner loops. Each is written once, in common/dsp/kernels/, and compiled as plain C and for each vector width.
 * None allocates. A `padded` count is rounded up to FL_PAD, a `batched` one to FL_BATCH, and buffers must have that
 * room; other counts are exact. A lane is one element of a vector: a subcarrier in fl_matrices, otherwise a sample. */
#pragma once

#include "common/dsp/codes.h"
#include "common/dsp/filter_bank.h"
#include "common/dsp/matrices.h"
#include "common/dsp/transform.h"

enum {
    FL_RANDOM_BLOCK_WORDS = 64,
    FL_RANDOM_BLOCK_SAMPLES = 32,
};

/* Names a random stream. common/dsp/random.h makes these. */
typedef struct {
    uint32_t key[4];
    uint32_t substream[2];
} fl_stream;

/* Which factor of a product is conjugated. */
enum { FL_CONJUGATE_A = 1, FL_CONJUGATE_B = 2 };

/* An oscillator in units of 2^-32 cycles: sample i is multiplied by exp(j 2 pi (phase + i step) / 2^32). */
typedef struct {
    uint32_t phase, step;
} fl_nco;

/* Gray-coded QAM symbols of unit mean energy. `bits` gives each lane's bits a symbol: 0 (silent), 1, 2, 4, 6 or 8.
 * It has one row of `stride` bytes for each row of the symbols; `labels` has one for each entry. */
typedef struct {
    const uint8_t *bits;
    uint8_t *labels;
} fl_labels;

typedef struct {
    const char *name;

    /* Threefry-4x32-13 (Salmon et al. 2011). Word w of counter c is word 16 w + c % 16 of block c / 16. */
    void (*random_words)(const fl_stream *stream, uint64_t first_block, int blocks, uint32_t *out);
    /* Circular Gaussian samples of variance deviation^2, by the Box-Muller transform of those words. */
    void (*gaussian)(const fl_stream *stream, uint64_t first_block, int blocks, float deviation, fl_split out);

    /* The first sample with a part that is NaN or beyond 1e12, where powers would overflow; -1 if there is none. */
    int (*first_wild)(const fl_cf *in, int count);
    void (*split)(const fl_cf *in, int count, fl_split out);
    void (*join)(fl_split in, int count, float scale, fl_cf *out);
    void (*join_sum)(fl_split a, fl_split b, int count, fl_cf *out);
    void (*rotate_pairs)(const fl_cf *in, int count, fl_nco nco, float scale, fl_cf *out);
    /* In place, like the next two. Rotates each of `runs` alike from sample `first` on, and rewrites the padding. */
    void (*rotate_runs)(const fl_split *samples, int runs, int first, int count, fl_nco nco);
    /* Rotates sample i by phases[i] / 2^32 cycles. Padded. */
    void (*rotate_by)(fl_split samples, int count, const uint32_t *phases);
    /* x / (1 + (|x|^2 / saturation)^p)^(1 / 2p), with p the smoothness (Rapp 1991). Padded. */
    void (*compress)(fl_split samples, int count, float saturation, float smoothness);
    /* out[i] = sum over t of taps[t] in[i - t]. Batched. */
    void (*filter)(const float *in, const float *taps, int length, int count, float *out);
    /* The same on both planes, for 1 to FL_BANK_FILTERS rows of FL_BANK_TAPS taps, each with its output. Batched. */
    void (*filter_bank)(fl_split in, const float *taps, int filters, int count, const fl_split *out);
    /* The same for any number of filters that share their tails. Padded. */
    void (*shared_bank)(fl_split in, const fl_shared_tails *tails, int filters, int count, const fl_split *out);
    /* out[i] = sum over t of (gains[t] + (first + i) slopes[t]) inputs[t][i]; `slopes` may be NULL. Batched. */
    void (*mix)(const fl_split *inputs, const fl_cf *gains, const fl_cf *slopes, int terms, int first, int count,
                fl_split out);
    /* The same for two outputs, from two rows of gains and of slopes. */
    void (*mix_two)(const fl_split *inputs, const fl_cf *gains, const fl_cf *slopes, int terms, int first, int count,
                    const fl_split out[2]);
    /* out[i] = sum over t of a[t][i] b[t][i]. Batched. */
    void (*sum_products)(const fl_split *a, const fl_split *b, int terms, int count, fl_split out);

    /* Unitary Fourier transforms. The subcarriers are all plan->size of them, from the lowest frequency up. */
    void (*to_samples)(const fl_transform *plan, fl_split subcarriers, fl_cf *samples);
    /* Rotates the samples by `nco` first. */
    void (*to_subcarriers)(const fl_transform *plan, const fl_cf *samples, fl_nco nco, fl_split subcarriers);

    /* out = a b, lane by lane. `out` is neither input. */
    void (*multiply)(fl_matrices a, fl_matrices b, fl_matrices out);
    /* out = alpha a + beta b. `out` may be either input. */
    void (*blend)(float alpha, fl_matrices a, float beta, fl_matrices b, fl_matrices out);
    /* out = sum over t of weights[t] terms[t]. `out` may be any of them. */
    void (*combine)(const fl_cf *weights, const fl_matrices *terms, int count, fl_matrices out);
    /* Rotates lane k of every entry by phase + slope frequency[k] cycles. */
    void (*rotate_lanes)(fl_matrices m, const float *frequency, float phase, float slope);
    /* out[k] = sum over entries of a conj(b). */
    void (*correlate)(fl_matrices a, fl_matrices b, fl_split out);
    /* sum += scale a b, with the factors that `conjugates` names conjugated. Padded. */
    void (*add_product)(fl_split a, fl_split b, int conjugates, float scale, int count, fl_split sum);
    /* sum += |a|^2. Padded. */
    void (*add_power)(fl_split a, int count, float *sum);
    /* out[n] = sum over k of values[k] places[k]^n. Padded. */
    void (*moments)(const float *values, const float *places, int count, float out[3]);
    /* The linear equaliser W = (E^H E + regularisation I)^-1 E^H, for E of antennas by streams. Rows are scaled so
     * that diag(W E) = 1. It is zero forcing with no regularisation, and unbiased MMSE with the noise variance. */
    void (*equalise)(fl_matrices effective, float regularisation, fl_matrices weights);
    /* Replaces each M = U S V^H of full column rank by its polar factor U V^H, the nearest matrix with orthonormal
     * columns (Fan and Hoffman 1955). */
    void (*polar)(fl_matrices m);
    /* The strongest out.columns right singular vectors, strongest first, by one-sided Jacobi rotations
     * (Hestenes 1958). */
    void (*singular_vectors)(fl_matrices channel, fl_matrices out);

    /* out = H^H H. */
    void (*gram)(fl_matrices channel, fl_hermitians out);
    /* For FL_PAD lanes of `in` and each of `count` linear maps (out.order^2 rows of in.order^2 weights), writes
     * FL_PAD lanes of `out`. */
    void (*apply_forms)(fl_hermitians in, const float *forms, int count, fl_hermitians out);
    /* One plane of `lanes` floats for each diagonal entry of (G + regularisation I)^-1. Padded, like the next five. */
    void (*inverse_diagonal)(fl_hermitians g, int lanes, float regularisation, float *out);
    /* The sum of that diagonal, as one plane. */
    void (*inverse_trace)(fl_hermitians g, int lanes, float regularisation, float *out);
    void (*log_determinant)(fl_hermitians g, int lanes, float regularisation, float *out);
    void (*least_eigenvalue)(fl_hermitians g, int lanes, float *out);
    /* Adds Q(sqrt(scale / in - offset)), the Gaussian tail, to `sum`. Keeps falling where that would underflow. */
    void (*add_tail)(const float *in, int lanes, float scale, float offset, float *sum);
    /* `costs` is `count` rows of FL_PAD lanes. Where a row beats `least`, stores its cost and first + its number. */
    void (*keep_least)(const float *costs, int count, int first, float *least, int32_t *index);

    /* Clears the labels' unused bits and writes their symbols. */
    void (*map)(fl_labels labels, fl_matrices symbols);
    /* Writes the nearest symbols' labels. */
    void (*slice)(fl_matrices estimates, fl_labels labels);
    /* The max-log demapper (Tosato and Bisaglia 2002). For an unbiased estimate z and the symbols x,
     *   LLR = ln P(0)/P(1) = gain (min over x whose bit is 1 of |z - x|^2 - min over x whose bit is 0 of |z - x|^2)
     * `bits` is as in fl_labels. `gains` has a plane for each row: one over the variance of z. `periods` is NULL or as
     * in `fold`, each 0 or at least the levels on an axis times their spacing; distances are then taken modulo the
     * period. The label bit of value 1 << b of entry e goes to plane 8 e + b of `llr`. Planes past a lane's bits may
     * hold anything. */
    void (*demap)(fl_matrices estimates, const float *gains, const uint8_t *bits, const float *periods, float *llr);
    /* Brings both parts within half a period of 0. `periods` has a plane for each row; 0 leaves a lane alone. */
    void (*fold)(fl_matrices m, const float *periods);
    /* The sum of |a - b|^2. */
    double (*distance)(fl_matrices a, fl_matrices b);
    /* `count` is a multiple of FL_PAD. */
    uint64_t (*bit_differences)(const uint8_t *a, const uint8_t *b, size_t count);

    /* words[i] = 2 words[i] + bits[i] */
    void (*shift_in)(const uint8_t *bits, int count, uint16_t *words);
    /* Bit p of labels[i] is bit `bit` of words[p count + i], for p below `planes`. `words` has 8 planes, and a label's
     * higher bits are left open. */
    void (*gather_labels)(const uint16_t *words, int planes, int bit, int count, uint8_t *labels);

    /* Brings LLRs within FL_LLR_LIMIT, and makes NaN and -0 into 0. `out` may be `in`. */
    void (*bound_llr)(const float *in, int count, float *out);
    /* Takes the cost of each state through `steps` pairs of bounded LLRs (Viterbi 1967). For each span of
     * FL_TRELLIS_SPAN steps it writes a word for each state: the state in which its best path began that span, and
     * below that the span's inputs, the first highest. */
    void (*trellis)(const float *llr, int steps, float *costs, uint32_t *paths);
    /* Lays out a codeword's LLRs times `scale` as beliefs, rounded and within FL_LDPC_MOST_LLR. NaN counts as 0. */
    void (*first_beliefs)(const fl_ldpc_graph *graph, const float *llr, float scale, int16_t *beliefs);
    /* One iteration of layered min-sum, a row of blocks at a time (Hocevar 2004). `messages` has FL_LDPC_PADDED_SIZE
     * entries for each block, which count as 0 if `fresh`. */
    void (*min_sum)(const fl_ldpc_graph *graph, fl_min_sum_steps rule, bool fresh, int16_t *beliefs, int16_t *messages);
    /* Whether the beliefs' signs are a codeword. */
    bool (*checks_hold)(const fl_ldpc_graph *graph, const int16_t *beliefs);
} fl_kernels;

/* The widest level that this CPU runs, or the one that the environment's FADELOOP_SIMD names. */
const fl_kernels *fl_dsp(void);

/* The levels that this CPU runs, plain C first; NULL past the last. */
const fl_kernels *fl_dsp_level(int index);

/* Rejects a FADELOOP_SIMD that names no such level. */
bool fl_dsp_check(fl_error *error);
