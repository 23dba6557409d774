/* Every kernel, at the width that the including file gives as LANES. */
#pragma once

#include "common/dsp/kernels/bits.h"
#include "common/dsp/kernels/decoders.h"
#include "common/dsp/kernels/filters.h"
#include "common/dsp/kernels/ldpc.h"
#include "common/dsp/kernels/linear.h"
#include "common/dsp/kernels/qam.h"
#include "common/dsp/kernels/random.h"
#include "common/dsp/kernels/samples.h"
#include "common/dsp/kernels/scores.h"
#include "common/dsp/kernels/transforms.h"

#define KERNEL_TABLE(level)                                                                                            \
    {                                                                                                                  \
        .name = (level), .random_words = random_words, .gaussian = gaussian, .first_wild = first_wild, .split = split, \
        .join = join, .join_sum = join_sum, .rotate_pairs = rotate_pairs, .rotate_runs = rotate_planes,                \
        .rotate_by = rotate_by, .compress = compress, .filter = filter, .filter_bank = filter_bank,                    \
        .shared_bank = shared_bank, .mix = mix, .mix_two = mix_two, .sum_products = sum_products,                      \
        .to_samples = to_samples, .to_subcarriers = to_subcarriers, .multiply = multiply, .blend = blend,              \
        .combine = combine, .add_power = add_power, .rotate_lanes = rotate_lanes, .correlate = correlate,              \
        .add_product = add_product, .polar = polar, .fold = fold, .moments = moments, .equalise = equalise,            \
        .singular_vectors = singular_vectors, .gram = gram, .apply_forms = apply_forms,                                \
        .inverse_diagonal = inverse_diagonal, .inverse_trace = inverse_trace, .log_determinant = log_determinant,      \
        .least_eigenvalue = least_eigenvalue, .add_tail = add_tail, .keep_least = keep_least, .map = map,              \
        .slice = slice, .distance = distance, .bit_differences = bit_differences, .demap = demap,                      \
        .bound_llr = bound_llr, .trellis = trellis, .first_beliefs = first_beliefs, .min_sum = min_sum,                \
        .checks_hold = checks_hold, .shift_in = shift_in, .gather_labels = gather_labels,                              \
    }
