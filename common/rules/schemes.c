/* The rules on how streams, codes, precoders, detectors and users combine. docs/explanations/schemes.md has them as a
 * table. */
#include "common/detection/detector.h"
#include "common/ofdm/mcs.h"
#include "common/ofdm/modulation.h"
#include "common/ofdm/space_time.h"
#include "common/ofdm/streams.h"
#include "common/reports/kind.h"
#include "common/rules/rules.h"

enum { MOST_JOINT_BITS = 32, MOST_EXHAUSTIVE_BITS = 14 };

static bool resolve_space_time(fl_scenario *s, fl_error *error) {
    const fl_space_time *code = fl_space_time_at(s->link.space_time);
    if (!code->antennas)
        return true;
    if (s->link.streams == FL_STREAMS_MAX)
        s->link.streams = code->antennas;
    if (s->link.streams != code->antennas)
        return fl_scenario_reject(s, "link.streams", error, "does not fit link.space_time = %s, which has %d",
                                  code->name, code->antennas);
    if (s->ofdm.symbols_per_frame % code->slots && s->link.space_time_axis == FL_ACROSS_TIME)
        return fl_scenario_reject(s, "ofdm.symbols_per_frame", error,
                                  "is no whole number of the %d-symbol blocks of %s; try %d", code->slots, code->name,
                                  fl_round_up(s->ofdm.symbols_per_frame, code->slots));
    if (s->link.bits_per_subcarrier)
        return fl_scenario_reject(s, "link.bits_per_subcarrier", error,
                                  "does not go with a space-time code; set link.modulation");
    if (s->precoder.type == FL_PRECODER_THP)
        return fl_scenario_reject(s, "precoder.type", error,
                                  "has nothing to cancel under a space-time code, whose streams are orthogonal");
    return true;
}

/* Whether the transmitter steers each user's streams past the others. */
static bool nulls_others(const fl_scenario *s) {
    return s->link.multiuser == FL_USERS_BLOCK_DIAGONAL || s->link.multiuser == FL_USERS_RZF;
}

static bool resolve_streams(fl_scenario *s, fl_error *error) {
    const int fewer = FL_MIN(s->link.tx_antennas, s->link.rx_antennas);
    if (s->link.streams == FL_STREAMS_MAX)
        s->link.streams =
            nulls_others(s) ? FL_CLAMP(FL_MIN(s->link.tx_antennas, FL_MAX_STREAMS) / s->link.users, 1, fewer) : fewer;
    if (s->link.streams == FL_STREAMS_AUTO && !s->link.bits_per_subcarrier)
        s->link.bits_per_subcarrier = fewer * fl_modulation_bits(s->link.modulation);
    const int streams = fl_streams(s);
    if (s->link.bits_per_subcarrier) {
        const int modulation = streams ? fl_modulation_for(s->link.bits_per_subcarrier, streams) : -1;
        if (modulation < 0)
            return fl_scenario_reject(s, "link.bits_per_subcarrier", error,
                                      "does not share out as 1, 2, 4, 6 or 8 bits on each of %s%d streams",
                                      streams ? "" : "up to ", streams ? streams : fewer);
        s->link.modulation = modulation;
    }
    if (streams > s->link.tx_antennas)
        return fl_scenario_reject(s, s->link.space_time ? "link.space_time" : "link.streams", error,
                                  "%s more than link.tx_antennas = %d can send", s->link.space_time ? "needs" : "is",
                                  s->link.tx_antennas);
    if (streams > s->link.rx_antennas && !s->link.space_time && !fl_detector_at(s->receiver.detector)->joint)
        return fl_scenario_reject(s, "link.streams", error,
                                  "is more than link.rx_antennas = %d can separate with a linear detector",
                                  s->link.rx_antennas);
    return true;
}

static bool check_multimode(const fl_scenario *s, fl_error *error) {
    if (s->link.streams != FL_STREAMS_AUTO)
        return true;
    if (s->precoder.type != FL_PRECODER_LINEAR)
        return fl_scenario_reject(s, "link.streams", error,
                                  "needs precoder.type = linear, whose reports carry the modes");
    if (!fl_report_kind_of(s)->ordered_anchors)
        return fl_scenario_reject(s, "link.streams", error,
                                  "needs a codebook for each column, so it takes ideal, 802.11ac, packed or rotation");
    return true;
}

static bool check_precoder(const fl_scenario *s, fl_error *error) {
    const int band = s->ofdm.used_subcarriers / (s->link.multiuser == FL_USERS_SPLIT ? s->link.users : 1);
    if (s->precoder.groups > band)
        return fl_scenario_reject(s, "precoder.groups", error, "is more than the %d used subcarriers%s", band,
                                  band < s->ofdm.used_subcarriers ? " of one user" : "");
    if (s->receiver.sgcs_subbands > band)
        return fl_scenario_reject(s, "receiver.sgcs_subbands", error, "is more than the %d used subcarriers%s", band,
                                  band < s->ofdm.used_subcarriers ? " of one user" : "");
    if (!fl_follows_fading(s))
        return true;
    if (s->precoder.interpolation && !s->precoder.groups)
        return fl_scenario_reject(s, "precoder.interpolation", error,
                                  "needs precoder.groups, between whose centres it interpolates");
    if (s->precoder.interpolation && s->precoder.adaptation == FL_ADAPT_SCALED)
        return fl_scenario_reject(s, "precoder.interpolation", error,
                                  "makes orthonormal columns; use precoder.adaptation = orthonormal");
    if (s->precoder.type != FL_PRECODER_THP)
        return true;
    if (fl_streams(s) < 2 || fl_modulation_bits(s->link.modulation) < 2)
        return fl_scenario_reject(s, "precoder.type", error, "needs two streams or more, of QPSK or a larger QAM");
    if (fl_detector_at(s->receiver.detector)->regularised)
        return fl_scenario_reject(s, "receiver.detector", error,
                                  "does not go with precoder.type = thp, whose feedforward filter is zf");
    return true;
}

static bool check_users(const fl_scenario *s, fl_error *error) {
    const int users = s->link.users, columns = users * fl_streams(s);
    if (users > s->ofdm.used_subcarriers)
        return fl_scenario_reject(s, "link.users", error, "is more than the %d used subcarriers",
                                  s->ofdm.used_subcarriers);
    if (users == 1 || s->link.multiuser == FL_USERS_SPLIT)
        return true;
    if (columns > FL_MAX_STREAMS)
        return fl_scenario_reject(s, "link.users", error,
                                  "makes %d streams on one subcarrier, and the limit is %d; try link.multiuser = split",
                                  columns, FL_MAX_STREAMS);
    if (s->precoder.type == FL_PRECODER_THP || s->link.streams == FL_STREAMS_AUTO)
        return fl_scenario_reject(
            s, "link.multiuser", error,
            "does not go with thp or streams = auto, which a user chooses as if it were alone; use split");
    if (nulls_others(s) && (columns > s->link.tx_antennas || s->precoder.type == FL_PRECODER_NONE))
        return fl_scenario_reject(s, "link.multiuser", error,
                                  "needs precoder.type = linear and a transmit antenna for each of the %d streams",
                                  columns);
    return true;
}

/* The ML detector searches all its symbols at once. The sphere search prunes only as many of them as there are received
 * values; every combination of the rest must be tried. */
static bool check_search(const fl_scenario *s, fl_error *error) {
    const fl_space_time *code = fl_space_time_at(s->link.space_time);
    const int users = s->link.multiuser == FL_USERS_SUPERPOSED ? s->link.users : 1,
              bits = s->link.adapt && users > 1 ? fl_mcs_at(FL_MCS_COUNT - 1).bits
                                                : fl_modulation_bits(s->link.modulation);
    const int symbols = users * (code->antennas ? code->symbols : fl_streams(s));
    const int exhaustive = symbols - code->slots * FL_MIN(s->link.rx_antennas, s->link.tx_antennas);
    if ((!code->antennas && !fl_detector_at(s->receiver.detector)->joint) ||
        (symbols * bits <= MOST_JOINT_BITS && exhaustive * bits <= MOST_EXHAUSTIVE_BITS))
        return true;
    return fl_scenario_reject(
        s, code->antennas ? "link.space_time" : "receiver.detector", error,
        "would search %d bits at once, %d of them with no antenna to go by; the limits are %d and %d", symbols * bits,
        FL_MAX(exhaustive, 0) * bits, MOST_JOINT_BITS, MOST_EXHAUSTIVE_BITS);
}

bool fl_resolve_schemes(fl_scenario *scenario, fl_error *error) {
    return resolve_space_time(scenario, error) && resolve_streams(scenario, error) &&
           check_multimode(scenario, error) && check_precoder(scenario, error) && fl_check_reports(scenario, error) &&
           check_users(scenario, error) && check_search(scenario, error);
}
