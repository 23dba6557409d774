#include "common/link/result.h"

#include <stdlib.h>

#include "common/coding/codec.h"
#include "common/link/report.h"
#include "common/ofdm/streams.h"
#include "common/ofdm/waveform.h"
#include "common/propagation/fading_type.h"

static void put_count(json_t *result, const char *field, uint64_t count) {
    json_object_set_new(result, field, json_integer((json_int_t)count));
}

void fl_result_put(json_t *result, const char *field, double value) {
    char printed[32]; /* so that a result is the same before and after it has been through text */
    snprintf(printed, sizeof printed, "%.*g", FL_RESULT_DIGITS, value);
    json_object_set_new(result, field, isfinite(value) ? json_real(strtod(printed, NULL)) : json_null());
}

static void put_rate(json_t *result, const char *field, const fl_batches *batches, double errors, uint64_t count,
                     double trials, double worst) {
    const fl_interval interval =
        count && errors >= 0 ? fl_error_interval(batches, count, trials, worst) : (fl_interval){NAN, NAN};
    char name[16];
    fl_result_put(result, field, errors / (double)count);
    snprintf(name, sizeof name, "%s_low", field);
    fl_result_put(result, name, interval.low);
    snprintf(name, sizeof name, "%s_high", field);
    fl_result_put(result, name, interval.high);
}

/* Where nothing fades, each packet is a trial of its own, and without a code so is each subcarrier of each symbol. */
static double trials_of(const fl_counts *c, const fl_scenario *s, bool packets) {
    if (fl_fading_of(s)->varies)
        return (double)c->frames / (double)c->batches.span;
    return packets ? (double)c->packets : (double)c->symbols / (s->link.space_time ? 1 : fl_streams(s));
}

/* The receiver of a file does not know what a lost packet held. */
static void put_bits(json_t *result, const fl_counts *c, const fl_scenario *s) {
    const bool known = s->link.payload != FL_PAYLOAD_FILE;
    put_count(result, "bits", c->bits);
    json_object_set_new(result, "bit_errors", known ? json_integer((json_int_t)c->bit_errors) : json_null());
    put_rate(result, "ber", &c->batches, known ? (double)c->bit_errors : nan(""), c->bits,
             trials_of(c, s, s->link.code != FL_CODE_NONE), 0.5);
    put_count(result, "frame_errors", c->frame_errors);
    fl_result_put(result, "evm_db", 10 * log10(c->error_energy / (double)c->symbols));
}

static void put_packets(json_t *result, const fl_counts *c, const fl_scenario *s, double seconds) {
    put_count(result, "packets", c->packets);
    put_count(result, "packet_errors", c->packet_errors);
    put_rate(result, "per", &c->packet_batches, (double)c->packet_errors, c->packets, trials_of(c, s, true), 1);
    fl_result_put(result, "goodput_bps", c->packets ? 8 * (double)c->good_bytes / seconds : nan(""));
    if (s->link.code) {
        put_count(result, "raw_bits", c->raw_bits);
        fl_result_put(result, "raw_ber", (double)c->raw_errors / (double)c->raw_bits);
    }
    if (s->link.adapt) {
        fl_result_put(result, "mean_rank", (double)c->rank_sum / (double)c->frames);
        fl_result_put(result, "mean_mcs", (double)c->mcs_sum / (double)c->frames);
    }
    if (s->link.payload == FL_PAYLOAD_FILE)
        put_count(result, "file_bytes", c->good_bytes);
}

/* NaN if the link adapts. */
static double data_bits_per_subcarrier(const fl_scenario *s) {
    return s->link.adapt ? nan("") : fl_bits_per_subcarrier(s) * (s->link.code ? fl_code_rate(s->link.code_rate) : 1);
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
    const double counted_seconds = seconds - (double)counts->frames_settling * fl_layout_of(scenario).frame_samples /
                                                 scenario->ofdm.sample_rate_hz;
    json_t *result = json_object();
    put_count(result, "frames", counts->frames);
    put_bits(result, counts, scenario);
    const double snr_db = counts->snr_changed ? nan("") : fl_received_snr_db(scenario);
    fl_result_put(result, "snr_db", snr_db);
    fl_result_put(result, "ebn0_db", snr_db - 10 * log10(data_bits_per_subcarrier(scenario)));
    fl_result_put(result, "data_rate_bps", (double)counts->bits / counted_seconds);
    fl_result_put(result, "emulated_seconds", seconds);
    fl_result_put(result, "wall_seconds", wall_seconds);
    if (fl_waveform_at(scenario->link.waveform)->blocks)
        put_count(result, "symbols_per_block", (uint64_t)scenario->block.symbols);
    put_packets(result, counts, scenario, counted_seconds);
    put_feedback(result, counts, scenario->ofdm.sample_rate_hz);
    if (scenario->receiver.sgcs_subbands)
        fl_result_put(result, "sgcs", counts->sgcs_sum / (double)counts->sgcs_frames);
    put_course(result, counts, scenario, seconds / wall_seconds);
    json_object_set_new(result, "complete", json_boolean(counts->complete));
    /* New fields go last, so that a table's columns keep their places. */
    put_count(result, "frames_settling", counts->frames_settling);
    return result;
}

double fl_result_number(const json_t *result, const char *field) {
    const json_t *value = json_object_get(result, field);
    return json_is_number(value) ? json_number_value(value) : nan("");
}
