/* What a run measured. docs/reference/scenarios.md defines each field. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "common/link/frame.h"
#include "common/link/interval.h"

enum { FL_RESULT_DIGITS = 15 };

/* The receiver's raw counts. */
typedef struct {
    uint64_t frames, bits, bit_errors, frame_errors;
    uint64_t frames_settling;      /* left out of the counts while the estimating receiver settled */
    uint64_t raw_bits, raw_errors; /* before the decoder */
    uint64_t packets, packet_errors, good_bytes;
    uint64_t rank_sum, mcs_sum;
    fl_batches batches, packet_batches;
    uint64_t samples;    /* of link time, without what was missed */
    double error_energy; /* of the equalised symbols */
    uint64_t symbols;
    uint64_t payload_bits; /* the most that describe the precoders in one report */
    uint64_t feedback_bits, reports_sent, reports_replaced;
    fl_report_fates fates;
    uint64_t frames_without_report;
    double age_sum; /* in samples */
    double sgcs_sum;
    uint64_t sgcs_frames;
    uint64_t changes, gaps, feedback_gaps, frames_missed, late_frames;
    bool snr_changed, disturbed;
    bool complete; /* the run reached its last frame or its target of errors */
} fl_counts;

/* The result as a new JSON object, or NULL if memory ran out. What cannot be known, or is infinite, is null. */
json_t *fl_result_create(const fl_counts *counts, const fl_scenario *scenario, double wall_seconds);

/* From an array of the users' results to a new one of all together, which holds that array as "users". A single user's
 * result stands as it is. */
json_t *fl_result_total(json_t *users);

/* As one line of JSON, or as a few lines for people. Fails if the output cannot be written. */
bool fl_result_print(const json_t *result, bool as_json, FILE *out, fl_error *error);

/* NaN if the field is null or absent. */
double fl_result_number(const json_t *result, const char *field);

/* Null if `value` is not finite. */
void fl_result_put(json_t *result, const char *field, double value);
