#include "rx/feedback/link_adaptation.h"

#include "common/coding/codec.h"
#include "common/detection/detector.h"
#include "common/ofdm/space_time.h"
#include "common/ofdm/streams.h"
#include "rx/feedback/bicm_capacity.h"

/* In dB: where the margin starts for each code, and its bounds. */
static const double first_margins[] = {[FL_CODE_CONV] = 4, [FL_CODE_LDPC] = 2};
#define LEAST_MARGIN (-10.0)
#define MOST_MARGIN 30.0
#define OVERRUN 3.0

/* Decibels for a report's worth of packets that are all lost. */
#define STEP 1.0
#define MEMORY 16.0

struct fl_link_adapter {
    fl_bicm_capacity capacity;
    const fl_space_time *code;
    bool regularised;
    int streams;
    double target, margin, least, most;
    double packets, excess, usual_packets; /* since the last report: sent, and lost beyond the target */
    uint64_t age, learnt_at;
    fl_matrices effective;
    fl_hermitians gram;
    float *snrs;
};

fl_link_adapter *fl_link_adapter_create(fl_arena *arena, const fl_scenario *scenario, int lanes, fl_error *error) {
    fl_link_adapter *a = fl_arena_object(arena, sizeof *a, error);
    if (!a)
        return NULL;
    const int streams = fl_streams(scenario), stride = fl_stride(lanes);
    *a = (fl_link_adapter){.code = fl_space_time_at(scenario->link.space_time),
                           .regularised = fl_detector_at(scenario->receiver.detector)->regularised,
                           .streams = streams,
                           .target = scenario->link.target_per,
                           .margin = first_margins[scenario->link.code],
                           .least = LEAST_MARGIN,
                           .most = MOST_MARGIN,
                           .effective = fl_matrices_create(arena, scenario->link.rx_antennas, streams, lanes),
                           .gram = {streams, stride, FL_NEW(arena, float, streams *streams *stride)},
                           .snrs = FL_NEW(arena, float, streams *stride)};
    fl_bicm_capacity_init(&a->capacity);
    return fl_arena_ok(arena, error) ? a : NULL;
}

void fl_link_adapter_note(fl_link_adapter *adapter, fl_mode mode, int packets, int lost, uint64_t age) {
    fl_link_adapter *a = adapter;
    a->packets += packets;
    a->excess += lost - a->target * packets;
    a->age = age;
    /* At either end of the table the margin cannot move the choice further, so it must not run far. */
    a->most = mode.mcs == 0 ? fmin(a->most, a->margin + OVERRUN) : MOST_MARGIN;
    a->least =
        mode.mcs == FL_MCS_COUNT - 1 && mode.rank == a->streams ? fmax(a->least, a->margin - OVERRUN) : LEAST_MARGIN;
}

/* Reports that are on their way were made before a step, so the steps shrink with their number to keep the loop stable.
 */
void fl_link_adapter_learn(fl_link_adapter *adapter, uint64_t now) {
    fl_link_adapter *a = adapter;
    const double on_their_way = (double)a->age / (double)FL_MAX(now - a->learnt_at, 1);
    a->usual_packets += (a->packets - a->usual_packets) / (a->usual_packets > 0 ? MEMORY : 1);
    if (a->packets > 0)
        a->margin += STEP * a->excess / a->usual_packets / fmax(on_their_way / 2, 1);
    a->margin = FL_CLAMP(a->margin, a->least, a->most);
    a->packets = a->excess = 0;
    a->learnt_at = now;
}

/* Fills a plane of `snrs` for each stream, and returns how many there are. ML is judged as MMSE. */
static int find_snrs(fl_link_adapter *a, fl_hermitians gram, int lanes, float noise) {
    if (a->code->antennas) {
        const float amplitude = fl_code_amplitude(a->code);
        for (int k = 0; k < lanes; k++) {
            a->snrs[k] = 0;
            for (int s = 0; s < gram.order; s++)
                a->snrs[k] += amplitude * amplitude * fl_plane(gram, s, s)[k] / noise;
        }
        return 1;
    }
    fl_dsp()->inverse_diagonal(gram, lanes, a->regularised ? noise : 0, a->snrs);
    for (int s = 0; s < gram.order; s++)
        for (float *snr = &a->snrs[s * gram.stride]; snr < &a->snrs[s * gram.stride + lanes]; snr++)
            *snr = 1 / (noise * *snr) - (float)a->regularised;
    return gram.order;
}

fl_cqi fl_link_adapter_judge(fl_link_adapter *adapter, fl_matrices channel, fl_matrices precoders, float noise) {
    fl_link_adapter *a = adapter;
    const fl_matrices effective = fl_columns(a->effective, 0, precoders.columns);
    const fl_hermitians gram = {precoders.columns, a->gram.stride, a->gram.data};
    double means[FL_MOST_LABEL_BITS + 1] = {0};
    fl_dsp()->multiply(channel, precoders, effective);
    fl_dsp()->gram(effective, gram);
    const int rows = find_snrs(a, gram, channel.count, fmaxf(noise, FL_LEAST_NOISE));
    for (int s = 0; s < rows; s++)
        fl_bicm_capacity_add(&a->capacity, &a->snrs[s * gram.stride], channel.count, -a->margin, means);
    for (int mcs = FL_MCS_COUNT - 1;; mcs--) {
        const fl_mcs m = fl_mcs_at(mcs);
        const double needed = m.bits * fl_code_rate(m.rate), spare = means[m.bits] / rows - needed;
        if (spare >= 0 || mcs == 0) /* what is spare breaks a tie between ranks */
            return (fl_cqi){mcs, spare >= 0 ? rows * (needed + 1e-3 * spare) : spare};
    }
}
