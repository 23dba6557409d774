#include "common/reports/rules.h"

#include "common/reports/precoding.h"

static bool check_angles(const fl_scenario *s, fl_error *error) {
    if (s->precoder.phi_bits == 5 || s->precoder.phi_bits == 8)
        return fl_scenario_reject(s, "precoder.phi_bits", error, "is not one of the standard's 4, 6, 7 and 9");
    if (s->precoder.subcarrier_grouping == 3)
        return fl_scenario_reject(s, "precoder.subcarrier_grouping", error, "is not one of the standard's 1, 2 and 4");
    if (s->precoder.subcarrier_grouping > 1 && s->precoder.groups)
        return fl_scenario_reject(s, "precoder.subcarrier_grouping", error,
                                  "and precoder.groups = %d both group the subcarriers; set precoder.groups = none",
                                  s->precoder.groups);
    return true;
}

static bool check_panel(const fl_scenario *s, fl_error *error) {
    const int ports = s->link.tx_antennas;
    if (ports != 2 && ports != 4 && ports != 8)
        return fl_scenario_reject(s, "precoder.codebook", error, "needs 2, 4 or 8 transmit antennas, not %d", ports);
    if (fl_streams(s) > 4)
        return fl_scenario_reject(s, "precoder.codebook", error, "has ranks 1 to 4, not %d; set link.streams",
                                  fl_streams(s));
    if (s->precoder.panel_rows > 1 && ports < 8)
        return fl_scenario_reject(s, "precoder.panel_rows", error, "needs 8 transmit antennas");
    return true;
}

static bool check_differential(const fl_scenario *s, fl_error *error) {
    if (s->precoder.codebook_size < 2)
        return fl_scenario_reject(s, "precoder.codebook_size", error,
                                  "leaves a differential report no direction to move in; try 64");
    if (fl_interpolator_at(s->precoder.interpolation)->choose)
        return fl_scenario_reject(s, "precoder.interpolation", error,
                                  "adds bits that a differential report has no room for; try projection");
    return true;
}

static bool check_own_kind(const fl_scenario *s, fl_error *error) {
    const bool angles = fl_codebook_is(s, "802.11ac"), panel = fl_codebook_is(s, "nr-type1");
    if (!angles && !panel && !fl_codebook_is(s, "differential"))
        return true;
    if (s->link.tx_antennas < 2)
        return fl_scenario_reject(s, "precoder.codebook", error, "has nothing to report with one transmit antenna");
    if (s->precoder.type == FL_PRECODER_THP)
        return fl_scenario_reject(s, "precoder.codebook", error,
                                  "is not chosen together with a feedback matrix; use precoder.type = linear");
    if (s->precoder.adaptation != FL_ADAPT_NONE)
        return fl_scenario_reject(s, "precoder.adaptation", error,
                                  "does not go with precoder.codebook = %s, whose codewords are fixed",
                                  s->precoder.codebook);
    return angles ? check_angles(s, error) : panel ? check_panel(s, error) : check_differential(s, error);
}

/* NULL if nothing does. */
static const char *what_prevents_planning(const fl_scenario *s) {
    if (s->precoder.type != FL_PRECODER_LINEAR || s->link.streams == FL_STREAMS_AUTO)
        return "plans a report of precoders alone, so it needs precoder.type = linear and a number in link.streams";
    if (!fl_codebook_is(s, "packed") && !fl_codebook_is(s, "rotation") && !fl_codebook_is(s, "differential"))
        return "chooses a codebook's size, so it needs precoder.codebook = packed, rotation or differential";
    if (s->precoder.codebook_size < 2)
        return "needs a precoder.codebook_size of 2 or more, which is the most that it may use";
    if (s->precoder.interpolation)
        return "chooses for whole groups, which keep changing; set precoder.interpolation = none";
    return NULL;
}

bool fl_check_reports(const fl_scenario *scenario, fl_error *error) {
    const bool plans = scenario->feedback.plan == FL_PLAN_AUTO && scenario->precoder.type != FL_PRECODER_NONE;
    const char *cause = plans ? what_prevents_planning(scenario) : NULL;
    if (cause)
        return fl_scenario_reject(scenario, "feedback.plan", error, "%s", cause);
    return !fl_follows_fading(scenario) || check_own_kind(scenario, error);
}
