#include "common/link/result.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/link/report.h"
#include "common/propagation/profile.h"
#include "common/waveform/waveform.h"

enum { DIGITS = 15 };

static void put_count(json_t *result, const char *field, uint64_t count) {
    json_object_set_new(result, field, json_integer((json_int_t)count));
}

void fl_result_put(json_t *result, const char *field, double value) {
    char printed[32]; /* so that a result is the same before and after it has been through text */
    snprintf(printed, sizeof printed, "%.*g", DIGITS, value);
    json_object_set_new(result, field, isfinite(value) ? json_real(strtod(printed, NULL)) : json_null());
}

static void put_interval(json_t *result, const fl_counts *c, const fl_scenario *s) {
    /* Where nothing fades, every subcarrier of every symbol is a trial of its own. */
    const bool steady = s->channel.fading == FL_FADING_STATIC || s->channel.profile == FL_PROFILE_AWGN;
    const double trials = steady ? (double)c->symbols / (s->link.space_time ? 1 : fl_streams(s))
                                 : (double)c->frames / (double)c->batches.span;
    const fl_interval interval = c->bits ? fl_error_interval(&c->batches, c->bits, trials) : (fl_interval){NAN, NAN};
    fl_result_put(result, "ber_low", interval.low);
    fl_result_put(result, "ber_high", interval.high);
}

static void put_feedback(json_t *result, const fl_counts *c, double sample_rate) {
    const fl_report_fates *f = &c->fates;
    const uint64_t arrived = f->delivered + f->lost + f->damaged + f->stale;
    put_count(result, "feedback_bits_per_report",
              c->reports_sent ? (c->feedback_bits + c->reports_sent / 2) / c->reports_sent - FL_REPORT_OVERHEAD
                              : c->payload_bits);
    put_count(result, "feedback_bits", c->feedback_bits);
    fl_result_put(result, "feedback_rate_bps", (double)c->feedback_bits * sample_rate / (double)c->samples);
    put_count(result, "reports_sent", c->reports_sent);
    put_count(result, "reports_delivered", f->delivered);
    put_count(result, "reports_lost", f->lost);
    put_count(result, "reports_damaged", f->damaged);
    put_count(result, "reports_stale", f->stale);
    put_count(result, "reports_in_flight", c->reports_sent - FL_MIN(arrived, c->reports_sent));
    put_count(result, "reports_replaced", c->reports_replaced);
    put_count(result, "frames_without_report", c->frames_without_report);
    fl_result_put(result, "mean_feedback_age_ms", 1e3 * c->age_sum / sample_rate / (double)c->frames);
}

static void put_course(json_t *result, const fl_counts *c, const fl_scenario *s, double real_time_factor) {
    const bool paced = s->link.clock == FL_CLOCK_WALL;
    put_count(result, "changes", c->changes);
    put_count(result, "gaps", c->gaps);
    put_count(result, "frames_missed", c->frames_missed);
    put_count(result, "feedback_gaps", c->feedback_gaps);
    if (paced) {
        put_count(result, "late_frames", c->late_frames);
        fl_result_put(result, "real_time_factor", real_time_factor);
    }
    json_object_set_new(result, "reproducible", json_boolean(!paced && !c->disturbed));
}

json_t *fl_result_create(const fl_counts *counts, const fl_scenario *scenario, double wall_seconds) {
    const double seconds = (double)counts->samples / scenario->ofdm.sample_rate_hz;
    json_t *result = json_object();
    put_count(result, "frames", counts->frames);
    put_count(result, "bits", counts->bits);
    put_count(result, "bit_errors", counts->bit_errors);
    fl_result_put(result, "ber", (double)counts->bit_errors / (double)counts->bits);
    put_interval(result, counts, scenario);
    put_count(result, "frame_errors", counts->frame_errors);
    fl_result_put(result, "evm_db", 10 * log10(counts->error_energy / (double)counts->symbols));
    const double snr_db = counts->snr_changed ? nan("") : scenario->channel.snr_db;
    fl_result_put(result, "snr_db", snr_db);
    fl_result_put(result, "ebn0_db", snr_db - 10 * log10(fl_bits_per_subcarrier(scenario)));
    fl_result_put(result, "data_rate_bps", (double)counts->bits / seconds);
    fl_result_put(result, "emulated_seconds", seconds);
    fl_result_put(result, "wall_seconds", wall_seconds);
    if (fl_waveform_at(scenario->link.waveform)->blocks)
        put_count(result, "symbols_per_block", (uint64_t)scenario->block.symbols);
    put_feedback(result, counts, scenario->ofdm.sample_rate_hz);
    put_course(result, counts, scenario, seconds / wall_seconds);
    json_object_set_new(result, "complete", json_boolean(counts->complete));
    return result;
}

double fl_result_number(const json_t *result, const char *field) {
    const json_t *value = json_object_get(result, field);
    return json_is_number(value) ? json_number_value(value) : nan("");
}

static void print_feedback(const json_t *r, FILE *out) {
    fprintf(out, "Feedback   %.0f bits a report, %.4g kbit/s with overhead, mean age %.3g ms\n",
            fl_result_number(r, "feedback_bits_per_report"), fl_result_number(r, "feedback_rate_bps") / 1e3,
            fl_result_number(r, "mean_feedback_age_ms"));
    fprintf(out, "Reports    %.0f sent: %.0f delivered, %.0f lost, %.0f damaged, %.0f stale, %.0f in flight\n",
            fl_result_number(r, "reports_sent"), fl_result_number(r, "reports_delivered"),
            fl_result_number(r, "reports_lost"), fl_result_number(r, "reports_damaged"),
            fl_result_number(r, "reports_stale"), fl_result_number(r, "reports_in_flight"));
}

static void print_course(const json_t *r, FILE *out) {
    if (json_object_get(r, "late_frames"))
        fprintf(out, "Clock      %.3f times real time, %.0f frames late\n", fl_result_number(r, "real_time_factor"),
                fl_result_number(r, "late_frames"));
    const bool reproducible = json_is_true(json_object_get(r, "reproducible"));
    if (!reproducible || fl_result_number(r, "changes") > 0)
        fprintf(out, "Course     %s: %.0f changes, %.0f gaps with %.0f frames missed, %.0f gaps in the feedback\n",
                reproducible ? "reproducible" : "not reproducible", fl_result_number(r, "changes"),
                fl_result_number(r, "gaps"), fl_result_number(r, "frames_missed"),
                fl_result_number(r, "feedback_gaps"));
}

static void print_summary(const json_t *r, FILE *out) {
    fprintf(out, "Frames     %.0f%s, %.4g s emulated in %.3g s\n", fl_result_number(r, "frames"),
            json_is_true(json_object_get(r, "complete")) ? "" : " (stopped early)",
            fl_result_number(r, "emulated_seconds"), fl_result_number(r, "wall_seconds"));
    if (fl_result_number(r, "frames") == 0)
        return;
    fprintf(out, "BER        %.3e, and with 95 %% confidence from %.2e to %.2e\n", fl_result_number(r, "ber"),
            fl_result_number(r, "ber_low"), fl_result_number(r, "ber_high"));
    fprintf(out, "Errors     %.0f in %.0f bits, at %.4g Mbit/s\n", fl_result_number(r, "bit_errors"),
            fl_result_number(r, "bits"), fl_result_number(r, "data_rate_bps") / 1e6);
    fprintf(out, "EVM        %.1f dB", fl_result_number(r, "evm_db"));
    if (isnan(fl_result_number(r, "snr_db")))
        fputs(json_object_get(r, "users") || fl_result_number(r, "changes") + fl_result_number(r, "gaps") > 0
                  ? "\n"
                  : " with no noise\n",
              out);
    else
        fprintf(out, " at an SNR of %.4g dB (Eb/N0 %.4g dB)\n", fl_result_number(r, "snr_db"),
                fl_result_number(r, "ebn0_db"));
    if (fl_result_number(r, "feedback_bits_per_report") > 0)
        print_feedback(r, out);
    print_course(r, out);
    size_t u = 0;
    const json_t *user = NULL;
    json_array_foreach (json_object_get(r, "users"), u, user)
        fprintf(out, "User %zu     BER %.3e (%.0f errors in %.0f bits), EVM %.1f dB\n", u,
                fl_result_number(user, "ber"), fl_result_number(user, "bit_errors"), fl_result_number(user, "bits"),
                fl_result_number(user, "evm_db"));
}

bool fl_result_print(const json_t *result, bool as_json, FILE *out, fl_error *error) {
    if (!result)
        return fl_fail(error, "out of memory");
    if (as_json) {
        json_dumpf(result, out, JSON_REAL_PRECISION(DIGITS));
        fputc('\n', out);
    } else {
        print_summary(result, out);
    }
    return (fflush(out) == 0 && !ferror(out)) || fl_fail(error, "cannot write the result: %s", strerror(errno));
}
