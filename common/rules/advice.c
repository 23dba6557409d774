#include "common/rules/advice.h"

#include <string.h>

#include "common/base/log.h"
#include "common/base/text.h"
#include "common/detection/detector.h"
#include "common/ofdm/layout.h"
#include "common/ofdm/waveform.h"
#include "common/precoding/criterion.h"
#include "common/propagation/model.h"
#include "common/reports/kind.h"

/* Each rule leaves `text` empty if it has nothing to say. */
enum { TEXT = 1024 };

static void profile_outlasts_prefix(const fl_scenario *s, char *text) {
    fl_profile profile;
    fl_error unused;
    if (!fl_waveform_at(s->link.waveform)->aligned && fl_profile_load(&profile, s, &unused) &&
        fl_profile_span(&profile) > s->ofdm.cp_length + 1e-4)
        fl_append(text, TEXT,
                  "the %s profile lasts %.4g samples and so outlasts the prefix of %d (ofdm.cp_length); symbols will "
                  "interfere",
                  fl_profile_name(s->channel.profile), fl_profile_span(&profile), s->ofdm.cp_length);
}

static void ask_channel_model(const fl_scenario *s, double run_seconds, char *text) {
    const fl_model_family *family = fl_channel_model_of(s)->family;
    if (family->advise)
        family->advise(s, run_seconds, text, TEXT);
}

static void doubtful_channel(const fl_scenario *s, char *text) {
    ask_channel_model(s, ((double)s->link.frames + 1) * fl_layout_of(s).frame_samples / s->ofdm.sample_rate_hz, text);
}

static void offset_out_of_reach(const fl_scenario *s, char *text) {
    double spacings = 0;
    for (int u = 0; u < s->link.users; u++)
        spacings = fmax(spacings, fabs(fl_carrier_offset(s) * s->ofdm.fft_size +
                                       (u < s->channel.user_cfo.count ? s->channel.user_cfo.values[u] : 0)));
    if (s->receiver.csi == FL_CSI_ESTIMATED && spacings > 0.9)
        fl_append(
            text, TEXT,
            "the carrier offset is %.3g subcarrier spacings, but the estimating receiver finds only offsets below 1",
            spacings);
}

static void clock_offset_on_full_band(const fl_scenario *s, char *text) {
    if (s->channel.clock_offset_ppm != 0 && s->ofdm.used_subcarriers > 0.86 * s->ofdm.fft_size)
        fl_append(text, TEXT,
                  "a clock offset damages subcarriers outside the middle 86 %% of the band; set ofdm.used_subcarriers "
                  "to %d or fewer",
                  (int)(0.86 * s->ofdm.fft_size));
}

static void stale_under_block_fading(const fl_scenario *s, char *text) {
    if (fl_follows_fading(s) && fl_fading_of(s)->per_frame &&
        (s->feedback.delay_ms > 0 || s->feedback.jitter_ms > 0 || isfinite(s->feedback.rate_bps)))
        fl_append(text, TEXT,
                  "block fading is new in every frame, so a report that takes any time to arrive is useless; try "
                  "channel.fading = doppler");
}

static void unused_setting(const fl_scenario *s, char *text) {
    if (fl_channel_model_of(s)->family != &fl_family_custom && s->channel.delays_ns.count)
        fl_append(text, TEXT, "channel.delays_ns has no effect unless channel.profile = custom");
    else if (s->channel.correlation != FL_CORRELATION_CUSTOM &&
             s->channel.tx_correlation.count + s->channel.rx_correlation.count)
        fl_append(text, TEXT, "a correlation matrix has no effect unless channel.correlation = custom");
    else if (!fl_has_doppler(s) && fl_scenario_gives(s, "channel.doppler_hz") &&
             !fl_scenario_gives(s, "channel.fading"))
        fl_append(text, TEXT, "channel.doppler_hz has no effect unless channel.fading = doppler");
    else if (s->channel.line_of_sight && !fl_channel_model_of(s)->family->indoor)
        fl_append(text, TEXT, "channel.line_of_sight has no effect but on the tgn profiles; use channel.k_factor_db");
    else if (s->precoder.type == FL_PRECODER_NONE && fl_scenario_gives(s, "precoder.codebook") &&
             !fl_scenario_gives(s, "precoder.type"))
        fl_append(text, TEXT, "precoder.codebook has no effect while precoder.type = none");
}

static bool reads_setting(const fl_report_kind *kind, const char *key) {
    const fl_read *read = kind->reads;
    while (read->key && strcmp(read->key, key) != 0)
        read++;
    return read->key != NULL;
}

/* NULL if there is none. */
static const char *codebook_for_setting(const fl_scenario *s, const char **setting) {
    const struct {
        const char *setting;
        bool changed;
    } rows[] = {{"precoder.phi_bits", s->precoder.phi_bits != 6},
                {"precoder.subcarrier_grouping", s->precoder.subcarrier_grouping > 1},
                {"precoder.panel_rows", s->precoder.panel_rows > 1},
                {"precoder.codebook_mode", s->precoder.codebook_mode > 1},
                {"precoder.stages", s->precoder.stages > 0}};
    for (int i = 0; i < FL_COUNT(rows); i++) {
        if (!rows[i].changed || reads_setting(fl_report_kind_of(s), rows[i].setting))
            continue;
        *setting = rows[i].setting;
        for (int row = 0; fl_report_kind_at(row); row++)
            if (reads_setting(fl_report_kind_at(row), *setting))
                return fl_report_kind_at(row)->name;
    }
    return NULL;
}

static void unused_report_setting(const fl_scenario *s, char *text) {
    const char *setting = NULL, *codebook = codebook_for_setting(s, &setting);
    if (fl_follows_fading(s) && codebook)
        fl_append(text, TEXT, "%s has no effect unless precoder.codebook = %s", setting, codebook);
    else if (s->feedback.prediction && !fl_follows_fading(s) && !s->link.adapt)
        fl_append(text, TEXT, "feedback.prediction has no effect unless the reports describe the fading");
    else if (s->feedback.prediction && fl_fading_of(s)->per_frame)
        fl_append(text, TEXT, "block fading cannot be predicted (feedback.prediction); try channel.fading = doppler");
    else if (s->feedback.plan == FL_PLAN_AUTO && s->precoder.type == FL_PRECODER_NONE)
        fl_append(text, TEXT, "feedback.plan has no effect while precoder.type = none");
}

static void square_codewords(const fl_scenario *s, char *text) {
    const char *criterion = fl_criterion_name(s->precoder.criterion);
    if (s->precoder.type == FL_PRECODER_LINEAR && s->link.streams == s->link.tx_antennas &&
        !fl_report_kind_of(s)->singular_vectors && strcmp(criterion, "ber") != 0 && strcmp(criterion, "rate") != 0)
        fl_append(text, TEXT,
                  "with as many streams as transmit antennas all codewords span one space, and only precoder.criterion "
                  "= ber or rate can tell them apart");
}

static void superposed_without_ml(const fl_scenario *s, char *text) {
    if (s->link.users > 1 && s->link.multiuser == FL_USERS_SUPERPOSED &&
        s->link.users * fl_streams(s) > s->link.rx_antennas && !s->link.space_time &&
        !fl_detector_at(s->receiver.detector)->joint)
        fl_append(text, TEXT, "%d antennas cannot separate %d superposed streams linearly; try receiver.detector = ml",
                  s->link.rx_antennas, s->link.users * fl_streams(s));
}

static void criterion_for_space_time(const fl_scenario *s, char *text) {
    const char *criterion = fl_criterion_name(s->precoder.criterion);
    if (s->link.space_time && fl_follows_fading(s) && strcmp(criterion, "frobenius") != 0 &&
        strcmp(criterion, "ber") != 0 && strcmp(criterion, "rate") != 0 && !fl_report_kind_of(s)->singular_vectors)
        fl_append(text, TEXT,
                  "precoder.criterion = %s is made for spatial multiplexing; frobenius or ber suits a space-time code",
                  criterion);
}

void fl_scenario_advise(const fl_scenario *scenario, unsigned *given) {
    static void (*const rules[])(const fl_scenario *, char *) = {
        profile_outlasts_prefix, offset_out_of_reach, clock_offset_on_full_band, stale_under_block_fading,
        unused_setting,          square_codewords,    superposed_without_ml,     criterion_for_space_time,
        unused_report_setting,   doubtful_channel};
    for (int i = 0; i < FL_COUNT(rules); i++) {
        char text[TEXT] = "";
        if (!(*given >> i & 1))
            rules[i](scenario, text);
        if (*text) {
            fl_log_warning("%s", text);
            *given |= 1U << i;
        }
    }
}

void fl_scenario_advise_on_stream(const fl_scenario *scenario) {
    char text[TEXT] = "";
    if (scenario->link.timeline.count)
        fl_log_warning("link.timeline has no effect on samples from --in");
    ask_channel_model(scenario, INFINITY, text);
    if (*text)
        fl_log_warning("%s", text);
    *text = '\0';
    unused_setting(scenario, text);
    if (*text)
        fl_log_warning("%s", text);
}
