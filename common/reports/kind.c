#include "common/reports/kind.h"

#include "common/reports/scheme.h"

#define KINDS(ROW)                                                                                                     \
    ROW(fl_report_packed)                                                                                              \
    ROW(fl_report_rotation)                                                                                            \
    ROW(fl_report_ideal)                                                                                               \
    ROW(fl_report_givens_angles)                                                                                       \
    ROW(fl_report_nr_type1)                                                                                            \
    ROW(fl_report_nr_etype2)                                                                                           \
    ROW(fl_report_differential)                                                                                        \
    ROW(fl_report_tracking)                                                                                            \
    ROW(fl_report_file)

#define DECLARE(kind) extern const fl_report_kind kind;
KINDS(DECLARE)
DECLARE(fl_report_users_own)

#define ENTRY(kind) &(kind),
static const fl_report_kind *const kinds[] = {KINDS(ENTRY)};

const fl_report_kind *fl_report_kind_at(int row) {
    return row < FL_COUNT(kinds) ? kinds[row] : NULL;
}

const char *fl_codebook_source_name(int row) {
    return row < FL_COUNT(kinds) ? kinds[row]->name : NULL;
}

const fl_report_kind *fl_report_kind_of(const fl_scenario *scenario) {
    if (scenario->precoder.scheme)
        return &fl_report_users_own;
    for (int row = 0; row < FL_COUNT(kinds); row++)
        if (kinds[row]->name && strcmp(kinds[row]->name, scenario->precoder.codebook) == 0)
            return kinds[row];
    return &fl_report_file;
}

bool fl_chooses_within_groups(const fl_scenario *scenario) {
    return scenario->precoder.groups && scenario->feedback.plan == FL_PLAN_FIXED;
}

bool fl_check_fixed_codewords(const fl_scenario *scenario, fl_error *error) {
    const fl_scenario *s = scenario;
    if (s->link.tx_antennas < 2)
        return fl_scenario_reject(s, "precoder.codebook", error, "has nothing to report with one transmit antenna");
    if (s->precoder.type == FL_PRECODER_THP)
        return fl_scenario_reject(s, "precoder.codebook", error,
                                  "is not chosen together with a feedback matrix; use precoder.type = linear");
    if (s->precoder.adaptation != FL_ADAPT_NONE)
        return fl_scenario_reject(s, "precoder.adaptation", error,
                                  "does not go with precoder.codebook = %s, whose codewords are fixed",
                                  s->precoder.codebook);
    return true;
}

/* NULL if nothing does. */
static const char *what_prevents_planning(const fl_scenario *s) {
    if (s->precoder.type != FL_PRECODER_LINEAR || s->link.streams == FL_STREAMS_AUTO)
        return "plans a report of precoders alone, so it needs precoder.type = linear and a number in link.streams";
    if (fl_scheme_of(s))
        return "does not go with a scheme that sizes its own reports; set feedback.plan = fixed";
    if (!fl_report_kind_of(s)->planned_anchors)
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
    const fl_report_kind *kind = fl_report_kind_of(scenario);
    if (!fl_follows_fading(scenario))
        return true;
    if (scenario->link.tx_antennas > FL_MAX_SMALL_ARRAY && !kind->large_arrays)
        return fl_scenario_reject(
            scenario, "precoder.codebook", error,
            "is made for %d transmit antennas at most, since the bits that it needs grow with every antenna; "
            "try nr-type1, nr-etype2 or ideal",
            FL_MAX_SMALL_ARRAY);
    return !kind->check || kind->check(scenario, error);
}
