/* Tracking reports: predictive transform coding of the channel itself, at the centres of each group's halves.
 * The folder common/reports/tracking has the code. The transmitter precodes with the eigenbeams of the channel that it
 * expects. */
#include "common/precoding/beams.h"
#include "common/precoding/lanes.h"
#include "common/propagation/panel.h"
#include "common/reports/precoding.h"
#include "common/reports/scheme.h"
#include "common/reports/tracking/decoder.h"
#include "common/reports/tracking/encoder.h"

enum { USUAL_GROUPS = 32, MOST_RESPONSE_VALUES = 1 << 16 };

typedef struct {
    const fl_scheme_link *link;
    fl_groups groups; /* that share a precoder */
    fl_groups parts;  /* at whose centres the channel is coded */
    int polarisations, elements;
    fl_cf *response;
    double now; /* in frames: the end of the latest frame, or of the one that held the latest report's sounding */

    fl_tracking_encoder *encoder;

    fl_tracking_decoder *decoder;
    fl_matrices channel, anchors; /* one lane a part, and one a group */
    fl_beams eigenbeams;
} tracking;

/* The beams that suit a whole group differ from those of its centre, unless it is as narrow as the usual ones. */
static int parts_of_group(const fl_scenario *s) {
    return s->precoder.groups ? 2 : 1;
}

static bool create_decoder(tracking *t, fl_arena *arena, const fl_response_shape *shape, fl_error *error) {
    const fl_scheme_link *link = t->link;
    const fl_groups centres = {t->groups.count, t->parts.count, t->parts.count > t->groups.count};
    t->channel = fl_matrices_create(arena, link->rx, link->tx, centres.used);
    t->anchors = fl_matrices_create(arena, link->tx, link->streams, centres.count);
    t->eigenbeams = fl_beams_create(arena, centres, link->rx, link->tx, link->streams);
    t->decoder = fl_tracking_decoder_create(arena, shape, error);
    return t->decoder != NULL;
}

static void *create(void *context, fl_arena *arena, const fl_scheme_link *link, fl_error *error) {
    (void)context;
    const fl_scenario *s = link->scenario;
    const fl_layout layout = fl_layout_of(s);
    const fl_panel panel = fl_panel_of(s, FL_TX_SIDE);
    const int groups = s->precoder.groups ? s->precoder.groups : FL_MIN(link->subcarriers, USUAL_GROUPS);
    const int count = FL_MIN(groups * parts_of_group(s), link->subcarriers);
    tracking *t = FL_NEW(arena, tracking, 1);
    double *centres = FL_NEW(arena, double, count);
    if (!fl_arena_ok(arena, error))
        return NULL;
    *t = (tracking){.link = link,
                    .groups = {.count = groups, .used = link->subcarriers},
                    .parts = {.count = count, .used = link->subcarriers},
                    .polarisations = panel.polarisations,
                    .elements = panel.rows * panel.columns,
                    .response = FL_NEW(arena, fl_cf, link->rx * link->tx * count)};
    for (int g = 0; g < count; g++)
        centres[g] =
            fl_frequency(&layout, link->first + fl_group_centre(t->parts, g)) * (double)count / link->subcarriers;
    const fl_response_shape shape = {{count, panel.columns, panel.rows}, link->rx * panel.polarisations, centres};
    if (link->at_transmitter)
        return create_decoder(t, arena, &shape, error) ? t : NULL;
    t->encoder = fl_tracking_encoder_create(arena, &shape, error);
    return t->encoder ? t : NULL;
}

/* Where an entry of H lies in a response. */
static fl_cf *value_at(const tracking *t, int rx, int tx, int part) {
    const int branch = rx * t->polarisations + tx / t->elements;
    return &t->response[(branch * t->parts.count + part) * t->elements + tx % t->elements];
}

/* The estimate has been smoothed across subcarriers, so a part's centre has the noise of a mean over the part. */
static double error_variance(const tracking *t, float noise) {
    return t->link->scenario->receiver.csi == FL_CSI_PERFECT ? 0 : (double)noise * t->parts.count / t->parts.used;
}

static bool encode(void *instance, const fl_scheme_sounding *sounding, uint8_t *bits, size_t *count, fl_error *error) {
    (void)error;
    tracking *t = instance;
    const fl_scenario *s = t->link->scenario;
    const double frame_seconds = t->link->frame_samples / s->ofdm.sample_rate_hz;
    for (int g = 0; g < t->parts.count; g++) {
        const int centre = fl_group_centre(t->parts, g);
        for (int rx = 0; rx < t->link->rx; rx++)
            for (int tx = 0; tx < t->link->tx; tx++)
                *value_at(t, rx, tx, g) = fl_get(sounding->channel, rx, tx, centre);
    }
    t->now = (double)sounding->measured_at / t->link->frame_samples;
    const fl_tracking_input input = {.response = t->response,
                                     .now = t->now,
                                     .noise = error_variance(t, sounding->noise),
                                     .rate = sounding->rate_bps * frame_seconds,
                                     .overhead = (double)sounding->overhead_bits,
                                     .least_period = 1e-3 * s->feedback.period_ms / frame_seconds,
                                     .delay = 1e-3 * s->feedback.delay_ms / frame_seconds,
                                     .sequence = sounding->sequence,
                                     .may_report = sounding->may_report};
    *count = fl_tracking_encode(t->encoder, &input, bits);
    return true;
}

static bool acknowledge(void *instance, uint16_t sequence, bool accepted, fl_error *error) {
    (void)error;
    const tracking *t = instance;
    if (accepted) /* this comes before `encode`, so the frame is the one after the latest */
        fl_tracking_encoder_arrived(t->encoder, sequence, t->now + 1);
    return true;
}

/* If nothing is known of the channel, the precoders stay as they are. */
static bool precode_for(tracking *t, double time, fl_matrices precoders) {
    if (!fl_tracking_extrapolate(t->decoder, time, t->response))
        return false;
    for (int rx = 0; rx < t->link->rx; rx++)
        for (int tx = 0; tx < t->link->tx; tx++)
            for (int g = 0; g < t->parts.count; g++)
                fl_put(t->channel, rx, tx, g, *value_at(t, rx, tx, g));
    fl_beams_find(&t->eigenbeams, t->channel);
    for (int g = 0; g < t->groups.count; g++) {
        fl_cd matrix[FL_MAX_TX_ANTENNAS * FL_MAX_STREAMS];
        fl_beams_get(&t->eigenbeams, g, matrix);
        fl_lane_put(t->anchors, g, matrix, 1);
    }
    fl_spread_groups(t->groups, t->anchors, 1, precoders);
    return true;
}

static fl_scheme_verdict decode(void *instance, const fl_scheme_report *report, fl_matrices precoders,
                                fl_error *error) {
    (void)error;
    tracking *t = instance;
    const double made_at = (double)report->measured_at / t->link->frame_samples;
    if (!fl_tracking_decode(t->decoder, report->bits, report->count, report->sequence, made_at))
        return FL_SCHEME_REFUSED;
    t->now = made_at;
    if (!precode_for(t, made_at, precoders)) /* the open loop's: stream n from antenna n */
        for (int stream = 0; stream < precoders.columns; stream++)
            for (int k = 0; k < precoders.count; k++)
                fl_put(precoders, stream, stream, k, 1);
    return FL_SCHEME_ACCEPTED;
}

static bool extrapolate(void *instance, double time, double sounded_at, fl_matrices precoders, fl_error *error) {
    (void)error;
    tracking *t = instance;
    precode_for(t, t->now + (time - sounded_at) / t->link->frame_samples, precoders);
    return true;
}

static bool forget(void *instance, fl_error *error) {
    (void)error;
    const tracking *t = instance;
    if (t->encoder)
        fl_tracking_encoder_forget(t->encoder);
    else
        fl_tracking_decoder_forget(t->decoder);
    return true;
}

static const fl_scheme scheme = {.name = "tracking",
                                 .most_bits = FL_MOST_TRACKING_BITS,
                                 .chooses_period = true,
                                 .create = create,
                                 .encode = encode,
                                 .decode = decode,
                                 .acknowledge = acknowledge,
                                 .extrapolate = extrapolate,
                                 .forget = forget};

static bool check(const fl_scenario *s, fl_error *error) {
    const int most_groups =
        FL_MIN(MOST_RESPONSE_VALUES / (s->link.rx_antennas * s->link.tx_antennas), 256) / parts_of_group(s);
    if (!fl_check_fixed_codewords(s, error))
        return false;
    if (s->precoder.groups > most_groups)
        return fl_scenario_reject(s, "precoder.groups", error,
                                  "is more than the %d that tracking takes with these antennas", most_groups);
    return true;
}

static const fl_read reads[] = {{.key = "precoder.groups"}, {.key = "channel.tx_array"}, {0}};

const fl_report_kind fl_report_tracking = {.name = "tracking",
                                           .anchors = &fl_part_scheme,
                                           .scheme = &scheme,
                                           .reads = reads,
                                           .check = check,
                                           .singular_vectors = true,
                                           .large_arrays = true};
