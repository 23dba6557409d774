/* A result as text. */
#include <errno.h>
#include <string.h>

#include "common/link/result.h"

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

static void print_bits(const json_t *r, FILE *out) {
    fprintf(out, "BER        %.3e, and with 95 %% confidence from %.2e to %.2e", fl_result_number(r, "ber"),
            fl_result_number(r, "ber_low"), fl_result_number(r, "ber_high"));
    if (json_object_get(r, "raw_ber"))
        fprintf(out, "; %.3e before the decoder", fl_result_number(r, "raw_ber"));
    if (fl_result_number(r, "ber") > 0 && fl_result_number(r, "ber_low") == 0 && fl_result_number(r, "ber_high") >= 0.5)
        fputs("; raise link.frames to narrow that", out);
    fprintf(out, "\nErrors     %.0f in %.0f bits, at %.4g Mbit/s\n", fl_result_number(r, "bit_errors"),
            fl_result_number(r, "bits"), fl_result_number(r, "data_rate_bps") / 1e6);
    fprintf(out, "EVM        %.1f dB", fl_result_number(r, "evm_db"));
    if (!isnan(fl_result_number(r, "snr_db")))
        fprintf(out, " at an SNR of %.4g dB", fl_result_number(r, "snr_db"));
    else if (!json_object_get(r, "users") && fl_result_number(r, "changes") + fl_result_number(r, "gaps") == 0)
        fputs(" with no noise", out);
    if (!isnan(fl_result_number(r, "ebn0_db")))
        fprintf(out, " (Eb/N0 %.4g dB)", fl_result_number(r, "ebn0_db"));
    fputc('\n', out);
}

static void print_packets(const json_t *r, FILE *out) {
    fprintf(out, "Packets    %.0f lost of %.0f (PER %.3g), goodput %.4g Mbit/s\n", fl_result_number(r, "packet_errors"),
            fl_result_number(r, "packets"), fl_result_number(r, "per"), fl_result_number(r, "goodput_bps") / 1e6);
    if (json_object_get(r, "mean_mcs"))
        fprintf(out, "Adaptation mean rank %.2f, mean MCS %.2f\n", fl_result_number(r, "mean_rank"),
                fl_result_number(r, "mean_mcs"));
}

static void print_summary(const json_t *r, FILE *out) {
    const bool complete = json_is_true(json_object_get(r, "complete"));
    fprintf(out, "Frames     %.0f%s, %.4g s emulated in %.3g s\n", fl_result_number(r, "frames"),
            complete ? "" : " (stopped early)", fl_result_number(r, "emulated_seconds"),
            fl_result_number(r, "wall_seconds"));
    if (fl_result_number(r, "frames_settling") > 0)
        fprintf(out, "Start-up   %.0f more frames are left out, while the estimating receiver settled\n",
                fl_result_number(r, "frames_settling"));
    if (fl_result_number(r, "frames") == 0)
        return;
    if (json_object_get(r, "file_bytes"))
        fprintf(out, "File       %.0f bytes, %s\n", fl_result_number(r, "file_bytes"),
                complete ? "whole and checked by SHA-256" : "and then the transfer failed");
    else
        print_bits(r, out);
    if (fl_result_number(r, "packets") > 0)
        print_packets(r, out);
    if (fl_result_number(r, "feedback_bits_per_report") > 0)
        print_feedback(r, out);
    if (!isnan(fl_result_number(r, "sgcs")))
        fprintf(out, "SGCS       %.4f\n", fl_result_number(r, "sgcs"));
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
        json_dumpf(result, out, JSON_REAL_PRECISION(FL_RESULT_DIGITS));
        fputc('\n', out);
    } else {
        print_summary(result, out);
    }
    return (fflush(out) == 0 && !ferror(out)) || fl_fail(error, "cannot write the result: %s", strerror(errno));
}
