#include "rx/feedback/cqi_selection.h"

#include "common/coding/codec.h"
#include "common/detection/detector.h"
#include "common/ofdm/space_time.h"
#include "common/ofdm/streams.h"
#include "rx/feedback/bicm_capacity.h"

/* No SINR counts as more than 35 dB, which carries any MCS. So the outer loop's margin always has a hold on the choice,
 * however little noise there is. */
#define LEAST_ERROR 3.16e-4F

struct fl_cqi_selector {
    const fl_bicm_capacity *capacity;
    const fl_space_time *code;
    bool regularised;
    fl_matrices effective;
    fl_hermitians gram;
    float *sinrs; /* a plane for each stream */
};

fl_cqi_selector *fl_cqi_selector_create(fl_arena *arena, const fl_scenario *scenario, int lanes, fl_error *error) {
    fl_cqi_selector *s = fl_arena_object(arena, sizeof *s, error);
    if (!s)
        return NULL;
    const int streams = fl_streams(scenario), stride = fl_stride(lanes);
    *s = (fl_cqi_selector){.capacity = fl_bicm_capacity_create(arena, error),
                           .code = fl_space_time_at(scenario->link.space_time),
                           .regularised = fl_detector_at(scenario->receiver.detector)->regularised,
                           .effective = fl_matrices_create(arena, scenario->link.rx_antennas, streams, lanes),
                           .gram = {streams, stride, FL_NEW(arena, float, streams *streams *stride)},
                           .sinrs = FL_NEW(arena, float, streams *stride)};
    return fl_arena_ok(arena, error) ? s : NULL;
}

/* The SINR of each stream behind the detector (Tse and Viswanath 2005, section 8.3), from G = E^H E and the noise N:
 *   zero forcing       1 / (N [G^-1]_ss)
 *   MMSE, and ML       1 / (N [(G + N I)^-1]_ss) - 1
 *   space-time code    a^2 trace(G) / N, for its one stream of symbols; a is the code's amplitude
 * Returns the number of planes that it has filled. */
static int find_sinrs(fl_cqi_selector *s, fl_hermitians gram, int lanes, float noise) {
    if (s->code->antennas) {
        const float amplitude = fl_code_amplitude(s->code);
        for (int k = 0; k < lanes; k++) {
            s->sinrs[k] = 0;
            for (int i = 0; i < gram.order; i++)
                s->sinrs[k] += amplitude * amplitude * fl_plane(gram, i, i)[k] / noise;
        }
        return 1;
    }
    fl_dsp()->inverse_diagonal(gram, lanes, s->regularised ? noise : 0, s->sinrs);
    for (int i = 0; i < gram.order; i++)
        for (float *sinr = &s->sinrs[i * gram.stride]; sinr < &s->sinrs[i * gram.stride + lanes]; sinr++)
            *sinr = 1 / (noise * *sinr) - (float)s->regularised;
    return gram.order;
}

/* The mean power of a subcarrier's signal at one receive antenna. */
static double signal_power(fl_hermitians gram, fl_matrices effective) {
    double sum = 0;
    for (int i = 0; i < gram.order; i++)
        for (int k = 0; k < effective.count; k++)
            sum += (double)fl_plane(gram, i, i)[k];
    return sum / (effective.rows * effective.count);
}

/* Distortion that follows the signal, and the other users' leak, add to every estimate's variance, which is 1 / SINR.
 */
static void add_distortion(float *sinrs, int count, float distortion) {
    for (int k = 0; k < count; k++)
        sinrs[k] = sinrs[k] > 0 ? 1 / fmaxf(1 / sinrs[k] + distortion, LEAST_ERROR) : 0;
}

/* Mutual-information effective SINR mapping (Brueninghaus et al. 2005). With I_b the BICM capacity of the constellation
 * of b bits, it takes the fastest MCS, of b bits and code rate R, for which
 *   mean over streams and subcarriers of I_b(SINR / margin) >= b R */
fl_cqi fl_cqi_select(fl_cqi_selector *selector, fl_matrices channel, fl_matrices precoders,
                     const fl_cqi_conditions *conditions) {
    const fl_cqi_conditions *c = conditions;
    fl_cqi_selector *s = selector;
    const fl_matrices effective = fl_columns(s->effective, 0, precoders.columns);
    const fl_hermitians gram = {precoders.columns, s->gram.stride, s->gram.data};
    double information[FL_MOST_LABEL_BITS + 1] = {0}; /* by b, summed over the streams */
    fl_dsp()->multiply(channel, precoders, effective);
    fl_dsp()->gram(effective, gram);
    const double power = signal_power(gram, effective), known = (double)c->noise / c->sharing.gain;
    const double noise = known + c->interference.white * (power + known);
    const int rows = find_sinrs(s, gram, channel.count, fmaxf((float)noise, FL_LEAST_NOISE));
    for (int i = 0; i < rows; i++) {
        add_distortion(&s->sinrs[i * gram.stride], channel.count,
                       (float)(c->interference.distortion + rows * c->sharing.leak));
        fl_bicm_capacity_add(s->capacity, &s->sinrs[i * gram.stride], channel.count, -c->margin_db, information);
    }
    for (int mcs = FL_MCS_COUNT - 1;; mcs--) {
        const fl_mcs m = fl_mcs_at(mcs);
        const double needed = m.bits * fl_code_rate(m.rate), spare = information[m.bits] / rows - needed;
        if (spare >= 0 || mcs == 0) /* the spare information breaks a tie between two ranks of equal rate */
            return (fl_cqi){mcs, spare >= 0 ? rows * (needed + 1e-3 * spare) : spare, power};
    }
}
