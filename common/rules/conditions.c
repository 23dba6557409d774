/* When the settings act that no channel model, kind of report or interpolator owns. A setting that is listed nowhere
 * always acts. tests/link/test_effects.c holds all this against runs. */
#include "common/coding/codec.h"
#include "common/ofdm/streams.h"
#include "common/ofdm/waveform.h"
#include "common/precoding/criterion.h"
#include "common/propagation/correlation.h"
#include "common/propagation/model.h"
#include "common/reports/kind.h"
#include "common/reports/scheme.h"
#include "common/rules/effects.h"
#include "common/scenario/shorthands.h"

static bool changed(const fl_scenario *s, const char *key) {
    return s->changed[fl_setting_named(key) - fl_settings];
}

static bool has_blocks(const fl_scenario *s) {
    return fl_waveform_at(s->link.waveform)->blocks;
}

static bool has_subcarriers(const fl_scenario *s) {
    return !has_blocks(s);
}

static bool applies_criterion(const fl_scenario *s) {
    char cure[FL_CONDITION_TEXT];
    return fl_setting_acts(fl_setting_named("precoder.criterion"), s, FL_ON_LINK, cure);
}

/* The ber criterion judges codewords for link.modulation even while the link adapts. */
static bool fixes_modulation(const fl_scenario *s) {
    const bool judged = applies_criterion(s) && strcmp(fl_criterion_name(s->precoder.criterion), "ber") == 0;
    return !changed(s, "link.bits_per_subcarrier") && (!s->link.adapt || judged);
}

static bool fixes_code_rate(const fl_scenario *s) {
    return s->link.code && !s->link.adapt;
}

/* By an upper bound on a frame's data, against the smaller of the setting and its default. */
static bool cuts_frames(const fl_scenario *s) {
    const double rate = s->link.code ? fl_code_rate(s->link.code_rate) : 1;
    const double bits = s->link.adapt ? 8.0 * fl_streams(s) : rate * fl_bits_per_subcarrier(s) / s->link.users;
    return bits * s->ofdm.used_subcarriers * s->ofdm.symbols_per_frame / 8 > FL_MIN(s->link.packet_bytes, 1500);
}

static bool adapts(const fl_scenario *s) {
    return s->link.adapt != FL_ADAPTS_NOTHING;
}

static bool transfers(const fl_scenario *s) {
    return s->link.payload == FL_PAYLOAD_FILE;
}

static bool sends_seeded_data(const fl_scenario *s) {
    return !transfers(s);
}

static bool stops_by_bits(const fl_scenario *s) {
    return s->link.target_packet_errors == UINT64_MAX;
}

static bool self_cancels(const fl_scenario *s) {
    return s->link.self_cancellation != FL_CANCEL_NONE;
}

static bool has_users(const fl_scenario *s) {
    return s->link.users > 1;
}

static bool superposes(const fl_scenario *s) {
    return has_users(s) && s->link.multiuser == FL_USERS_SUPERPOSED;
}

static bool takes_from_numerology(const fl_scenario *s) {
    const fl_numerology *n = fl_numerology_at(s->ofdm.numerology);
    return !s->ofdm.numerology || s->ofdm.sample_rate_hz == n->sample_rate_hz || s->ofdm.fft_size == n->fft_size ||
           s->ofdm.used_subcarriers == n->used_subcarriers || s->ofdm.cp_length == n->cp_length;
}

static bool has_speed(const fl_scenario *s) {
    return s->channel.speed_kmh >= 0;
}

static bool shares_snr(const fl_scenario *s) {
    return s->channel.user_snr_db.count == 0;
}

static bool has_amplifier(const fl_scenario *s) {
    return isfinite(s->channel.amplifier_backoff_db);
}

static bool has_offset_in_spacings(const fl_scenario *s) {
    return s->channel.cfo != 0 || s->channel.pair_cfo.count || s->channel.user_cfo.count;
}

static bool lacks_own_scheme(const fl_scenario *s) {
    return !s->precoder.scheme;
}

static bool has_tx_correlation(const fl_scenario *s) {
    return s->link.tx_antennas > 1 && fl_is_correlated(s) &&
           (s->channel.correlation != FL_CORRELATION_CUSTOM || s->channel.tx_correlation.count);
}

/* With one stream on one subcarrier, every criterion ranks a codebook's entries by the power that they deliver. */
static bool criteria_can_differ(const fl_scenario *s) {
    const fl_report_kind *kind = fl_report_kind_of(s);
    const bool sums = (s->precoder.groups && s->precoder.group_selection == FL_GROUP_WHOLE) ||
                      s->precoder.interpolation || s->feedback.plan == FL_PLAN_AUTO;
    return !fl_follows_fading(s) || fl_streams(s) > 1 || sums || !(kind->generated || kind->one_rank);
}

static bool panel_gives_tx_antennas(const fl_scenario *s) {
    return s->link.tx_antennas > 1 && !fl_scenario_gives(s, "link.tx_antennas");
}

static bool panel_gives_rx_antennas(const fl_scenario *s) {
    return s->link.rx_antennas > 1 && !fl_scenario_gives(s, "link.rx_antennas");
}

/* A space-time code has a detector of its own. */
static bool uses_detector(const fl_scenario *s) {
    return !s->link.space_time || s->receiver.cfo_correction == FL_CFO_WHOLE_SYMBOL;
}

static bool has_offset_to_correct(const fl_scenario *s) {
    return s->receiver.csi == FL_CSI_ESTIMATED || s->receiver.cfo_correction == FL_CFO_WHOLE_SYMBOL ||
           s->precoder.type == FL_PRECODER_RAMP || fl_carrier_offset(s) != 0 || s->channel.user_cfo.count;
}

static bool could_know_precoders(const fl_scenario *s) {
    return !fl_scheme_of(s) || s->receiver.csi == FL_CSI_PERFECT;
}

static bool slots_can_differ(const fl_scenario *s) {
    return s->link.space_time_axis == FL_ACROSS_FREQUENCY || fl_fading_of(s)->continuous || has_offset_to_correct(s) ||
           s->channel.pair_cfo.count || s->channel.phase_noise_hz > 0 || s->channel.clock_offset_ppm != 0;
}

static bool has_ldpc(const fl_scenario *s) {
    return s->link.code == FL_CODE_LDPC;
}

static bool reports_on_fading(const fl_scenario *s) {
    return fl_follows_fading(s) || s->link.adapt;
}

static bool has_bursts(const fl_scenario *s) {
    return s->feedback.burst_start > 0;
}

/* An endless or paced link is there to be steered by hand, and to lose its peers. */
static bool is_open_ended(const fl_scenario *s) {
    return s->link.clock == FL_CLOCK_WALL || s->link.frames == UINT64_MAX;
}

static bool reports_can_grow_old(const fl_scenario *s) {
    const double age_ms = s->feedback.delay_ms + s->feedback.jitter_ms;
    return is_open_ended(s) || isfinite(s->feedback.rate_bps) ||
           (isinf(s->feedback.max_age_ms) ? age_ms > 0 : age_ms > s->feedback.max_age_ms);
}

static bool reports_can_pause(const fl_scenario *s) {
    const bool faulty = s->feedback.loss > 0 || has_bursts(s) || s->feedback.bit_error_rate > 0 || s->feedback.outage;
    const bool uneven = s->feedback.jitter_ms > 0 || s->link.timeline.count || *s->link.trace;
    const bool spaced = s->feedback.period_ms > 0 || isfinite(s->feedback.rate_bps) || s->feedback.plan == FL_PLAN_AUTO;
    return is_open_ended(s) || faulty || uneven || spaced;
}

#define BLOCKS "link.waveform = short-cp, sc-fde or zero-padded"
#define PRECODED "precoder.type = linear or thp"
#define FED_BACK(key)                                                                                                  \
    { (key), fl_has_feedback, "precoder.type, link.adapt or a file transfer closes the loop" }

const fl_read fl_link_conditions[] = {
    {"link.streams", has_subcarriers, "link.waveform = ofdm"},
    {"link.modulation", fixes_modulation, "link.bits_per_subcarrier = none and link.adapt = none"},
    {"link.code_rate", fixes_code_rate, "link.code = conv or ldpc, with link.adapt = none"},
    {"link.packet_bytes", cuts_frames, "a frame holds more than a packet; see ofdm.symbols_per_frame"},
    {"link.target_per", adapts, "link.adapt = mcs or rank"},
    {"link.timeout_ms", transfers, "a file is sent, with --send"},
    {"link.cancellation_mapping", self_cancels, "link.self_cancellation is set"},
    {"link.multiuser", has_users, "link.users is 2 or more"},
    {"link.frames", sends_seeded_data, "link.payload = random"},
    {"link.target_errors", sends_seeded_data, "link.payload = random"},
    {"link.target_errors", stops_by_bits, "link.target_packet_errors = none"},
    {"link.target_packet_errors", sends_seeded_data, "link.payload = random"},

    {"ofdm.numerology", takes_from_numerology,
     "one of ofdm.sample_rate_hz, fft_size, used_subcarriers and cp_length is left out"},

    {"block.channel_order", has_blocks, BLOCKS},
    {"block.symbols", has_blocks, BLOCKS},
    {"block.receiver", has_blocks, BLOCKS},

    {"channel.carrier_hz", has_speed, "channel.speed_kmh is set"},
    {"channel.snr_db", shares_snr, "channel.user_snr_db is empty"},
    {"channel.amplifier_smoothness", has_amplifier, "channel.amplifier_backoff_db is set"},

    {"precoder.codebook", fl_follows_fading, PRECODED},
    {"precoder.codebook", lacks_own_scheme, FL_NO_OWN_SCHEME},
    {"precoder.adaptation", has_tx_correlation,
     "channel.correlation or a tgn profile correlates the transmit antennas"},
    {"precoder.criterion", criteria_can_differ,
     "there are several streams, or the criterion is summed over subcarriers (precoder.group_selection = whole)"},
    {"precoder.break_ties", superposes, "link.multiuser = superposed, with several users"},

    {"receiver.detector", uses_detector, "link.space_time = none or receiver.cfo_correction = whole-symbol"},
    {"receiver.combiner", slots_can_differ,
     "the channel differs between the code's two slots, as under Doppler fading or an offset"},
    {"receiver.cfo_correction", has_offset_to_correct, "there is a carrier offset or receiver.csi = estimated"},
    {"receiver.precoders", fl_follows_fading, PRECODED},
    {"receiver.precoders", could_know_precoders,
     "the report is a codebook's or receiver.csi = perfect, since tracking and a scheme of your own otherwise always "
     "use the pilots"},
    {"receiver.ldpc_iterations", has_ldpc, "link.code = ldpc"},

    FED_BACK("feedback.rate_bps"),
    FED_BACK("feedback.period_ms"),
    {"feedback.plan", fl_follows_fading, PRECODED},
    {"feedback.prediction", reports_on_fading, PRECODED ", or link.adapt is set"},
    FED_BACK("feedback.delay_ms"),
    FED_BACK("feedback.jitter_ms"),
    FED_BACK("feedback.max_age_ms"),
    {"feedback.max_age_ms", reports_can_grow_old, "feedback.delay_ms, jitter_ms or rate_bps makes reports that old"},
    FED_BACK("feedback.loss"),
    FED_BACK("feedback.burst_start"),
    FED_BACK("feedback.burst_end"),
    {"feedback.burst_end", has_bursts, "feedback.burst_start is above 0"},
    FED_BACK("feedback.burst_loss"),
    {"feedback.burst_loss", has_bursts, "feedback.burst_start is above 0"},
    FED_BACK("feedback.bit_error_rate"),
    FED_BACK("feedback.outage"),
    FED_BACK("feedback.hold_ms"),
    {"feedback.hold_ms", reports_can_pause, "reports can be lost, or come less often than frames"},
    {0},
};

const fl_read fl_stand_ins[] = {
    {"channel.tx_array", panel_gives_tx_antennas, "link.tx_antennas is not given"},
    {"channel.rx_array", panel_gives_rx_antennas, "link.rx_antennas is not given"},
    {0},
};

static bool never(const fl_scenario *s) {
    (void)s;
    return false;
}

const fl_read fl_stream_reads[] = {
    {"channel.wire_samples", never, "the channel carries fadeloop's own link, not other people's samples"},
    {.key = "link.tx_antennas"},
    {.key = "link.rx_antennas"},
    {.key = "link.seed"},
    {.key = "link.clock"},
    {.key = "link.timeline"},
    {.key = "link.trace"},
    {.key = "ofdm.numerology"},
    {.key = "ofdm.sample_rate_hz"},
    {"ofdm.fft_size", has_offset_in_spacings, "channel.cfo or channel.pair_cfo gives an offset in subcarrier spacings"},
    {0},
};
