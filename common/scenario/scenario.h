/* Everything that defines a run, as a plain value that can be copied. settings.c describes each field. */
#pragma once

#include <string.h>

#include "common/base/basics.h"
#include "common/base/error.h"

enum { FL_MAX_LIST = 256, FL_MAX_PATH = 1024, FL_MAX_SETTINGS = 160, FL_MAX_EVENTS = 64 };
enum { FL_MAX_CODEWORDS = 1024, FL_MAX_PHI_BITS = 9, FL_MAX_STAGES = 8 };

typedef struct {
    int count;
    double values[FL_MAX_LIST];
} fl_list;

typedef struct {
    double ms, value;
    int row; /* of the setting */
} fl_event;

typedef struct {
    int count;
    fl_event events[FL_MAX_EVENTS];
} fl_timeline;

/* An antenna array. Ports go by polarisation, then column, then row. */
typedef struct {
    int rows, columns, polarisations;
} fl_panel;

typedef enum { FL_CLOCK_EMULATED, FL_CLOCK_WALL } fl_clock_kind;
typedef enum { FL_WIRE_FLOAT32, FL_WIRE_INT16 } fl_wire_samples;
typedef enum { FL_FADING_BLOCK, FL_FADING_STATIC, FL_FADING_DOPPLER } fl_fading_kind;
typedef enum { FL_SPECTRUM_PROFILE, FL_SPECTRUM_JAKES, FL_SPECTRUM_BELL } fl_spectrum_kind;
typedef enum { FL_AWGN_DFT, FL_AWGN_IDENTITY } fl_awgn_matrix;
typedef enum {
    FL_CORRELATION_PROFILE,
    FL_CORRELATION_NONE,
    FL_CORRELATION_BESSEL,
    FL_CORRELATION_LOW,
    FL_CORRELATION_MEDIUM,
    FL_CORRELATION_HIGH,
    FL_CORRELATION_CUSTOM,
} fl_correlation_kind;
typedef enum {
    FL_PRECODER_NONE,
    FL_PRECODER_LINEAR,
    FL_PRECODER_THP,
    FL_PRECODER_BLOCK,
    FL_PRECODER_RAMP
} fl_precoder_kind;
typedef enum { FL_USERS_SPLIT, FL_USERS_SUPERPOSED, FL_USERS_BLOCK_DIAGONAL, FL_USERS_RZF } fl_multiuser_kind;
typedef enum { FL_ALIGN_AUTO, FL_ALIGN_PHASES, FL_ALIGN_UNITARY, FL_ALIGN_NONE } fl_alignment;
typedef enum { FL_ADAPT_NONE, FL_ADAPT_SCALED, FL_ADAPT_ORTHONORMAL } fl_adaptation;
typedef enum { FL_GROUP_CENTRE, FL_GROUP_WHOLE } fl_group_selection;
typedef enum { FL_PLAN_FIXED, FL_PLAN_AUTO } fl_planning;
typedef enum { FL_PREDICT_NONE, FL_PREDICT_LINEAR } fl_prediction;
typedef enum { FL_CSI_PERFECT, FL_CSI_ESTIMATED } fl_csi_kind;
typedef enum { FL_CFO_FULL, FL_CFO_COMMON_PHASE, FL_CFO_WHOLE_SYMBOL } fl_cfo_correction;
typedef enum { FL_ACROSS_TIME, FL_ACROSS_FREQUENCY } fl_code_axis;
typedef enum { FL_CANCEL_NONE, FL_CANCEL_ADJACENT, FL_CANCEL_MIRROR, FL_CANCEL_HALF_MIRROR } fl_cancellation;
typedef enum { FL_MAPPING_CONVERSION, FL_MAPPING_CONJUGATE } fl_cancellation_mapping;
typedef enum {
    FL_COMBINER_ML,
    FL_COMBINER_CONVENTIONAL,
    FL_COMBINER_MAXIMUM_DIVERSITY,
    FL_COMBINER_ORTHOGONAL
} fl_combiner;
typedef enum { FL_SOUNDING_AUTO, FL_SOUNDING_TOGETHER, FL_SOUNDING_IN_TURN } fl_sounding_kind;
typedef enum { FL_ADAPTS_NOTHING, FL_ADAPTS_MCS, FL_ADAPTS_RANK } fl_link_adaptation;
typedef enum { FL_PAYLOAD_RANDOM, FL_PAYLOAD_FILE } fl_payload_kind;
typedef enum { FL_BLOCK_ALONE, FL_BLOCK_FEEDBACK } fl_block_receiver;

/* Values of link.streams. The first is resolved to a number; the second stays, and fl_streams gives the most. */
enum { FL_STREAMS_MAX = 0, FL_STREAMS_AUTO = -1 };

/* Stands for a number that the profile, or another setting, decides. */
#define FL_FROM_PROFILE (-1000.0)

/* Stands for an angle that each drop of the channel draws at random. */
#define FL_DRAWN (-1000.0)

/* A choice is stored as its row in the table that lists it. */
typedef struct {
    struct {
        int waveform, tx_antennas, rx_antennas, streams, modulation, bits_per_subcarrier, space_time, users, multiuser;
        int space_time_axis, self_cancellation, cancellation_mapping, clock;
        int code, code_rate, packet_bytes, adapt, payload;
        double target_per, timeout_ms;
        uint64_t frames, target_errors, target_packet_errors, seed;
        fl_timeline timeline;
        char trace[FL_MAX_PATH];
    } link;
    struct {
        int fft_size, used_subcarriers, cp_length, symbols_per_frame, gap_samples, sounding;
        double sample_rate_hz;
        int numerology, tracking_pilots;
    } ofdm;
    struct {
        int channel_order, symbols, receiver;
    } block;
    struct {
        int profile, taps, awgn_matrix, line_of_sight, fading, doppler_spectrum, correlation, adc_bits, wire_samples;
        fl_list delays_ns, powers_db, tx_correlation, rx_correlation, pair_cfo, user_snr_db, user_cfo;
        double delay_spread_ns, k_factor_db, doppler_hz;
        double tx_spacing_wavelengths, rx_spacing_wavelengths, angle_spread_deg;
        double cfo, cfo_hz, snr_db;
        double own_cfo; /* no setting: the part of cfo that fl_scenario_for_user added */
        double clock_offset_ppm, timing_offset_samples, phase_noise_hz, iq_gain_db, iq_phase_deg;
        double amplifier_backoff_db, amplifier_smoothness, adc_clip_db;
        double speed_kmh, carrier_hz, gain_db, signal_power_db;
        char paths[FL_MAX_PATH];
        int paths_end;
        fl_panel tx_array, rx_array;
        int tx_element, rx_element;
        double tx_bearing_deg, tx_downtilt_deg, rx_bearing_deg, rx_downtilt_deg, travel_azimuth_deg, azimuth_deg;
        fl_list user_azimuth_deg;
        const struct fl_paths *given_paths; /* no setting: arrays that take the place of the file `paths`, or NULL */
        double paths_gain_db[FL_MAX_USERS]; /* no setting: each user's mean gain on replayed paths; 0 if not known */
        bool paths_absent;                  /* no setting: the file `paths` is on another host */
        bool reciprocal; /* no setting: the gains are the transpose of those with the two antenna counts swapped */
    } channel;
    struct {
        int type, codebook_size, adaptation, criterion, groups, group_selection, interpolation;
        int rotations, alignment, thp_bits, break_ties;
        int phi_bits, subcarrier_grouping, panel_rows, codebook_mode, stages;
        char codebook[FL_MAX_PATH];
        int combination;
        const struct fl_scheme *scheme; /* no setting: the scheme that a user of the library plugs in, or NULL */
    } precoder;
    struct {
        int csi, detector, combiner, cfo_correction, ldpc_iterations;
        int precoders, sgcs_subbands;
    } receiver;
    struct {
        double rate_bps, period_ms, delay_ms, jitter_ms, max_age_ms, hold_ms;
        int plan, prediction, outage;
        double loss, burst_start, burst_end, burst_loss, bit_error_rate;
    } feedback;

    char file[FL_MAX_PATH];        /* empty if none was read */
    int origin[FL_MAX_SETTINGS];   /* for each setting: its line in the file, or one of the two below */
    bool changed[FL_MAX_SETTINGS]; /* whether it differed from its default, before fl_scenario_resolve filled it in */
} fl_scenario;

enum { FL_FROM_DEFAULT = 0, FL_FROM_COMMAND = -1 };

void fl_scenario_defaults(fl_scenario *scenario);

/* Applies an INI file. Paths in it are relative to it. */
bool fl_scenario_read(fl_scenario *scenario, const char *path, fl_error *error);

/* Applies "section.key=value". */
bool fl_scenario_assign(fl_scenario *scenario, const char *assignment, fl_error *error);

/* A copy in which the channel's SNR, offset and azimuth are this user's. */
fl_scenario fl_scenario_for_user(const fl_scenario *scenario, int user);

/* Whether the file or the command line gave this setting. */
bool fl_scenario_gives(const fl_scenario *scenario, const char *name);

/* Fills `error` with "place: name = value " and then the formatted cause. */
void fl_scenario_blame(const fl_scenario *scenario, const char *name, fl_error *error, const char *format, ...)
    FL_PRINTF(4);
#define fl_scenario_reject(...) (fl_scenario_blame(__VA_ARGS__), false)

/* Whether the reports describe the fading, and so grow old with it. */
static inline bool fl_follows_fading(const fl_scenario *scenario) {
    return scenario->precoder.type == FL_PRECODER_LINEAR || scenario->precoder.type == FL_PRECODER_THP;
}

/* Whether the receiver sends reports at all. */
static inline bool fl_has_feedback(const fl_scenario *scenario) {
    return scenario->precoder.type != FL_PRECODER_NONE || scenario->link.adapt ||
           scenario->link.payload == FL_PAYLOAD_FILE;
}

/* The nearest whole number of samples; UINT64_MAX for an infinite time. */
static inline uint64_t fl_samples_in_ms(const fl_scenario *scenario, double ms) {
    return isinf(ms) ? UINT64_MAX : (uint64_t)llround(ms * 1e-3 * scenario->ofdm.sample_rate_hz);
}

/* The input power that channel.snr_db refers to. auto counts as 0 dB until somebody has measured it. */
static inline double fl_signal_power_db(const fl_scenario *scenario) {
    return scenario->channel.signal_power_db == FL_FROM_PROFILE ? 0 : scenario->channel.signal_power_db;
}

/* What to add to channel.snr_db for the SNR that a signal of power 1, such as our transmitter's, has at the receiver.
 */
static inline double fl_snr_shift_db(const fl_scenario *scenario) {
    return scenario->channel.gain_db - fl_signal_power_db(scenario);
}

/* Of one user's scenario. */
static inline double fl_received_snr_db(const fl_scenario *scenario) {
    return scenario->channel.snr_db + fl_snr_shift_db(scenario) + scenario->channel.paths_gain_db[0];
}

/* In cycles a sample. */
static inline double fl_carrier_offset(const fl_scenario *scenario) {
    return scenario->channel.cfo / scenario->ofdm.fft_size + scenario->channel.cfo_hz / scenario->ofdm.sample_rate_hz;
}
