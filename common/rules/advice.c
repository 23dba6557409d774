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
#include "common/rules/rules.h"
#include "common/rules/unused.h"

/* Each rule leaves `text` empty if it has nothing to say. */
enum { TEXT = FL_ADVICE_TEXT };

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

/* Reports that describe one frame's fading, and are worth nothing in any other. */
static bool reports_expire_at_once(const fl_scenario *s) {
    return (fl_follows_fading(s) || s->link.adapt) && fl_fading_of(s)->per_frame;
}

static void late_under_block_fading(const fl_scenario *s, char *text) {
    const char *key = s->feedback.delay_ms > 0         ? "feedback.delay_ms"
                      : s->feedback.jitter_ms > 0      ? "feedback.jitter_ms"
                      : isfinite(s->feedback.rate_bps) ? "feedback.rate_bps"
                                                       : NULL;
    if (key && reports_expire_at_once(s))
        fl_append(text, TEXT,
                  "block fading is new in every frame, so a report that takes any time to arrive is useless, whatever "
                  "the value of %s; try channel.fading = doppler",
                  key);
}

static void seldom_under_block_fading(const fl_scenario *s, char *text) {
    if (reports_expire_at_once(s) &&
        fl_samples_in_ms(s, s->feedback.period_ms) > (uint64_t)fl_layout_of(s).frame_samples)
        fl_append(text, TEXT,
                  "block fading is new in every frame, so under feedback.period_ms a report serves one frame and is "
                  "useless for the rest of its period; try channel.fading = doppler");
}

static void lost_under_block_fading(const fl_scenario *s, char *text) {
    const char *key = s->feedback.loss > 0             ? "feedback.loss"
                      : s->feedback.burst_start > 0    ? "feedback.burst_start"
                      : s->feedback.bit_error_rate > 0 ? "feedback.bit_error_rate"
                                                       : NULL;
    if (key && reports_expire_at_once(s))
        fl_append(text, TEXT,
                  "block fading is new in every frame, so a report that is lost to %s leaves one that is useless, not "
                  "merely old; try channel.fading = doppler",
                  key);
}

static void predicted_block_fading(const fl_scenario *s, char *text) {
    if (s->feedback.prediction && reports_expire_at_once(s))
        fl_append(text, TEXT, "block fading cannot be predicted (feedback.prediction); try channel.fading = doppler");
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

static void doubtful_endless_channel(const fl_scenario *s, char *text) {
    ask_channel_model(s, INFINITY, text);
}

static void doppler_out_of_reach(const fl_scenario *s, char *text) {
    fl_advise_on_doppler(s, text, TEXT);
}

static void profile_outlasts_comb(const fl_scenario *s, char *text) {
    fl_advise_on_comb(s, text, TEXT);
}

typedef void rule(const fl_scenario *, char *);

/* Each list ends with NULL. */
static rule *const link_rules[] = {profile_outlasts_prefix,   offset_out_of_reach,
                                   clock_offset_on_full_band, late_under_block_fading,
                                   seldom_under_block_fading, lost_under_block_fading,
                                   predicted_block_fading,    square_codewords,
                                   superposed_without_ml,     criterion_for_space_time,
                                   doubtful_channel,          doppler_out_of_reach,
                                   profile_outlasts_comb,     NULL};
static rule *const stream_rules[] = {doubtful_endless_channel, NULL};

static rule *const *rules_for(fl_use use) {
    return use == FL_ON_LINK ? link_rules : stream_rules;
}

struct fl_advice {
    fl_use use;
    fl_unused *unused;
    char texts[FL_COUNT(link_rules) + FL_COUNT(stream_rules)][TEXT]; /* the first that each rule has given */
    double unreached_timeline_ms, unreached_trace_ms;                /* as in fl_outline, if every run stops short */
    fl_scenario state;
};

fl_advice *fl_advice_create(fl_arena *arena, fl_use use, fl_error *error) {
    fl_advice *advice = fl_arena_object(arena, sizeof *advice, error);
    if (!advice)
        return NULL;
    advice->use = use;
    advice->unused = fl_unused_create(arena, use, error);
    return advice->unused ? advice : NULL;
}

void fl_advice_vary(fl_advice *advice, const fl_setting *setting) {
    fl_unused_vary(advice->unused, setting);
}

void fl_advice_add(fl_advice *advice, const fl_scenario *scenario) {
    const fl_outline outline =
        fl_outline_of(scenario, advice->use == FL_ON_LINK ? fl_last_frame_start(scenario) : UINT64_MAX);
    rule *const *rules = rules_for(advice->use);
    fl_unused_add(advice->unused, scenario, &outline);
    for (int number = 0; fl_outline_state(&outline, scenario, number, &advice->state); number++)
        for (int i = 0; rules[i]; i++)
            if (!*advice->texts[i])
                rules[i](&advice->state, advice->texts[i]);
    if (fl_outline_has(&outline, "link.timeline"))
        advice->unreached_timeline_ms = fmax(advice->unreached_timeline_ms, outline.unreached_timeline_ms);
    if (fl_outline_has(&outline, "link.trace"))
        advice->unreached_trace_ms = fmax(advice->unreached_trace_ms, outline.unreached_trace_ms);
}

/* A measured trace is often longer than anybody means to run, but each change of a timeline was typed. */
void fl_advice_give(fl_advice *advice) {
    fl_unused_warn(advice->unused);
    for (int i = 0; i < FL_COUNT(advice->texts); i++)
        if (*advice->texts[i])
            fl_log_warning("%s", advice->texts[i]);
    if (isnormal(advice->unreached_timeline_ms))
        fl_log_warning("the run ends before link.timeline's change at %g ms; raise link.frames",
                       advice->unreached_timeline_ms);
    if (isnormal(advice->unreached_trace_ms))
        fl_log_info("the run ends before the trace's row at %g ms; raise link.frames to replay more",
                    advice->unreached_trace_ms);
}

static void advise(const fl_scenario *scenario, fl_use use) {
    fl_arena arena = {0};
    fl_error error;
    fl_advice *advice = fl_advice_create(&arena, use, &error);
    if (advice) {
        fl_advice_add(advice, scenario);
        fl_advice_give(advice);
    }
    if (!fl_arena_ok(&arena, &error))
        fl_log_warning("the settings could not all be looked over: %s", error.message);
    fl_arena_release(&arena);
}

void fl_scenario_advise(const fl_scenario *scenario) {
    advise(scenario, FL_ON_LINK);
}

void fl_scenario_advise_on_stream(const fl_scenario *scenario) {
    advise(scenario, FL_ON_STREAM);
}

bool fl_change_advice(const fl_change *change, const fl_scenario *scenario, fl_use use, char text[FL_ADVICE_TEXT]) {
    char cure[FL_CONDITION_TEXT];
    fl_scenario after = *scenario;
    fl_changes_apply(&(fl_changes){1, {*change}}, &after);
    *text = '\0';
    if (!fl_change_acts(change->row, &after, use, cure))
        fl_append(text, TEXT, "%s has no effect unless %s", fl_settings[change->row].name, cure);
    for (rule *const *each = rules_for(use); *each && !*text; each++) {
        char before[TEXT] = "";
        (*each)(scenario, before);
        if (!*before)
            (*each)(&after, text);
    }
    return *text != '\0';
}
