#include "cli/study/claims.h"

#include <string.h>
#include <strings.h>

#include "cli/study/owned.h"
#include "common/base/text.h"
#include "common/scenario/settings.h"

enum { MOST_CURVES = 16 };

typedef enum { CROSSING, GAP, VALUE, RATIO, SHARE, MEASURES } measure;
typedef enum { AT_LEAST, AT_MOST, MORE_THAN, LESS_THAN, LOWER, HIGHER, NOTHING, ABOUT } relation;

static const char *const measures[MEASURES] = {"crossing", "gap", "value", "ratio", "share"};
static const char *const relations[ABOUT] = {"at least", "at most", "more than", "less than",
                                             "lower",    "higher",  "none"};

typedef struct {
    fl_arena *arena;
    const fl_curves *curves;
    const json_t *text;
    measure measure;
    relation relation;
    const char *field, *unit;
    double published, tolerance;
    double level;                       /* of a crossing */
    double at, versus_at;               /* NaN for a curve of one point */
    int count;                          /* `curve`, and then each `versus` */
    const fl_curve *chain[MOST_CURVES]; /* NULL for one that the command line left out */
} claim;

const char *fl_verdict_name(fl_verdict verdict) {
    return (const char *[]){"reproduces", "does not reproduce", "not reached", "no published value",
                            "too few frames to judge"}[verdict];
}

static bool place(const claim *c, const char *key, fl_error *error) {
    const double line = fl_member_number(json_object_get(c->text, "lines"), key);
    fl_error_prefix(error, "%s:%.0f", fl_member(c->curves->results->presentation, "path", "study"),
                    isnan(line) ? fl_member_number(c->text, "line") : line);
    return false;
}

static bool needs(const claim *c, const char *key, const char *what, fl_error *error) {
    const char *given = fl_member(c->text, key, NULL);
    if (given)
        fl_error_set(error, FL_BAD_INPUT, "%s = %.80s is not valid here; it takes %s", key, given, what);
    else
        fl_error_set(error, FL_BAD_INPUT, "[claim %s] lacks %s, which takes %s", fl_member(c->text, "name", ""), key,
                     what);
    return place(c, key, error);
}

static bool by_crossing(const claim *c) {
    return c->measure == CROSSING || c->measure == GAP || c->measure == SHARE;
}

static bool is_ordering(const claim *c) {
    return c->relation == LOWER || c->relation == HIGHER;
}

static const char *unit_for_parsing(const char *unit) {
    return strcmp(unit, "bit/s") == 0 ? "bps" : unit;
}

static bool parse_published(claim *c, fl_error *error) {
    const char *text = fl_member(c->text, "published", "none"), *tolerance = fl_member(c->text, "tolerance", NULL),
               *unit = unit_for_parsing(c->unit);
    while (c->relation < ABOUT && strncasecmp(text, relations[c->relation], strlen(relations[c->relation])) != 0)
        c->relation++;
    text += c->relation < ABOUT ? strlen(relations[c->relation]) : 0;
    if (is_ordering(c) || c->relation == NOTHING ? *text != '\0' : !fl_parse_number(text, unit, &c->published))
        return needs(c, "published",
                     "a number, alone or after at least, at most, more than or less than; or lower, "
                     "higher or none",
                     error);
    const bool share = tolerance && strchr(tolerance, '%');
    if (tolerance ? !fl_parse_number(tolerance, share ? "%" : unit, &c->tolerance) || c->tolerance < 0
                  : c->relation == ABOUT)
        return needs(c, "tolerance", "a number from 0, or a percentage of the published value", error);
    if (share && !is_ordering(c))
        c->tolerance *= fabs(c->published);
    return !share || !is_ordering(c) || !by_crossing(c) || needs(c, "tolerance", "a distance along x", error);
}

/* Leaves `*x` alone if the key is absent. */
static bool parse_x(const claim *c, const char *key, double *x, fl_error *error) {
    const char *text = fl_member(c->text, key, NULL);
    const json_t *words = c->curves->words;
    if (!text || json_array_size(words) == 0)
        return !text || fl_parse_number(text, unit_for_parsing(fl_unit_of(c->curves->x)), x) ||
               needs(c, key, "a number on the x axis", error);
    *x = -1;
    for (size_t i = 0; i < json_array_size(words); i++)
        if (fl_names_match(text, json_string_value(json_array_get(words, i))))
            *x = (double)i;
    return true;
}

static bool parse_place(claim *c, fl_error *error) {
    c->level = fl_member_number(c->text, "ber");
    c->at = nan("");
    if (by_crossing(c))
        return !isnan(c->level) || needs(c, "ber", "the level to cross, such as 1e-3", error);
    if (!parse_x(c, "at", &c->at, error))
        return false;
    c->versus_at = c->at;
    if (isnan(c->at) && *c->curves->x && c->chain[0] && !c->chain[0]->baseline)
        return needs(c, "at", "a place on the x axis", error);
    return parse_x(c, "versus_at", &c->versus_at, error);
}

static bool parse_curves(claim *c, fl_error *error) {
    const char *first = fl_member(c->text, "curve", "");
    const char *others = fl_member(c->text, "versus", json_object_get(c->text, "versus_at") ? first : NULL);
    char *rest = fl_format(c->arena, "%s%s%s", first, others ? "\n" : "", others ? others : "");
    for (; rest && c->count < MOST_CURVES; c->count++) {
        c->chain[c->count] = fl_curves_find(c->curves, strsep(&rest, "\n"), error);
        if (!c->chain[c->count] && !json_is_true(json_object_get(c->curves->results->presentation, "regridded")))
            return place(c, c->count ? "versus" : "curve", error);
    }
    if (is_ordering(c))
        return (c->count > 1 && !rest) || needs(c, "versus", "the next curve in the order, up to 15 times", error);
    if (c->measure == SHARE)
        return c->count == 3 ||
               needs(c, "versus", "the curve that counts as 0, and then the one that counts as 1", error);
    if (c->measure == GAP || c->measure == RATIO)
        return c->count == 2 || needs(c, "versus", "one curve to compare with", error);
    return c->count == 1 || needs(c, "versus", "a curve only in a gap, a ratio or an ordering", error);
}

static bool parse(claim *c, fl_error *error) {
    while (c->measure < MEASURES && !fl_names_match(fl_member(c->text, "measure", ""), measures[c->measure]))
        c->measure++;
    if (c->measure == MEASURES)
        return needs(c, "measure", "crossing, gap, value, ratio or share", error);
    c->field = fl_member(c->text, "field", fl_member(c->curves->results->presentation, "y", "ber"));
    c->unit = fl_member(
        c->text, "unit",
        c->measure == RATIO || c->measure == SHARE ? "" : fl_unit_of(by_crossing(c) ? c->curves->x : c->field));
    return parse_published(c, error) && parse_curves(c, error) && parse_place(c, error);
}

/* An error rate of 0 is a bound and not a measurement. */
static double read_curve(const claim *c, int index) {
    if (!c->chain[index])
        return nan("");
    if (by_crossing(c))
        return fl_curve_crossing(c->curves, c->chain[index], c->field, c->level);
    const double value = fl_curve_value(c->curves, c->chain[index], c->field, index ? c->versus_at : c->at);
    return value == 0 && fl_is_error_rate(c->field) ? nan("") : value;
}

static const char *why_not(const claim *c, int index) {
    const fl_curve *curve = c->chain[index];
    if (!curve)
        return "this run has no single curve of that description";
    const char *name = *curve->label ? curve->label : "the curve";
    if (!json_object_get(curve->row, c->field))
        return fl_format(c->arena, "%s has no field %s", name, c->field);
    if (by_crossing(c))
        return fl_format(c->arena, "%s does not cross %g", name, c->level);
    return fl_format(c->arena, "%s has no %s there", name, fl_is_error_rate(c->field) ? "errors or no point" : "value");
}

static const char *with_unit(const claim *c, double value) {
    return fl_format(c->arena, fabs(value) >= 1e3 && fabs(value) < 1e7 ? "%.0f%s%s" : "%.3g%s%s", value,
                     *c->unit ? " " : "", c->unit);
}

static bool holds(const claim *c, double value) {
    switch (c->relation) {
    case AT_LEAST:
        return value >= c->published - c->tolerance;
    case AT_MOST:
        return value <= c->published + c->tolerance;
    case MORE_THAN:
        return value > c->published - c->tolerance;
    case LESS_THAN:
        return value < c->published + c->tolerance;
    case ABOUT:
        return fabs(value - c->published) <= c->tolerance;
    default:
        return value > -c->tolerance;
    }
}

/* The value is the least step in the claimed direction: a share of the next reading, if the tolerance is one. */
static void measure_order(const claim *c, const double *readings, fl_finding *finding) {
    const bool share = strchr(fl_member(c->text, "tolerance", ""), '%');
    finding->value = HUGE_VAL;
    finding->measured = with_unit(c, readings[0]);
    for (int i = 1; i < c->count; i++) {
        const double rise = readings[i] - readings[i - 1];
        finding->value = fmin(finding->value, (c->relation == LOWER ? rise : -rise) / (share ? fabs(readings[i]) : 1));
        finding->measured = fl_format(c->arena, "%s %s %s", finding->measured,
                                      rise > 0   ? "<"
                                      : rise < 0 ? ">"
                                                 : "=",
                                      with_unit(c, readings[i]));
    }
}

/* Of a claim that is no ordering. */
static double combine(const claim *c, const double *readings) {
    return c->measure == GAP     ? readings[1] - readings[0]
           : c->measure == RATIO ? readings[0] / readings[1]
           : c->measure == SHARE ? (readings[1] - readings[0]) / (readings[1] - readings[2])
                                 : readings[0];
}

static void judge(const claim *c, fl_finding *finding) {
    double readings[MOST_CURVES] = {0};
    finding->value = nan("");
    finding->verdict = FL_NOT_REACHED;
    for (int i = 0; i < c->count; i++) {
        readings[i] = read_curve(c, i);
        if (isnan(readings[i])) {
            finding->measured = why_not(c, i);
            return;
        }
    }
    if (is_ordering(c)) {
        measure_order(c, readings, finding);
    } else if ((c->measure == RATIO && readings[1] == 0) || (c->measure == SHARE && readings[1] == readings[2])) {
        finding->measured = "the divisor is 0";
        return;
    } else {
        finding->value = combine(c, readings);
        finding->measured = with_unit(c, finding->value);
    }
    finding->verdict = c->relation == NOTHING     ? FL_NOTHING_PUBLISHED
                       : holds(c, finding->value) ? FL_REPRODUCES
                                                  : FL_DOES_NOT_REPRODUCE;
}

/* Whether the claim holds for some readings within the ranges. Each measure is monotonic in each reading, unless its
 * divisor can be 0, so its extremes are at the ends of the ranges. */
static bool could_hold(const claim *c, const fl_range *ranges) {
    double readings[MOST_CURVES] = {0}, least = HUGE_VAL, most = -HUGE_VAL;
    if (is_ordering(c)) {
        const bool rising = c->relation == LOWER;
        claim pair = *c;
        pair.count = 2;
        for (int i = 1; i < c->count; i++) {
            fl_finding best;
            readings[0] = rising ? ranges[i - 1].low : ranges[i - 1].high;
            readings[1] = rising ? ranges[i].high : ranges[i].low;
            measure_order(&pair, readings, &best);
            if (!holds(c, best.value))
                return false;
        }
        return true;
    }
    if ((c->measure == RATIO && ranges[1].low <= 0) ||
        (c->measure == SHARE && ranges[1].low <= ranges[2].high && ranges[2].low <= ranges[1].high))
        return true;
    for (int corner = 0; corner < 1 << c->count; corner++) {
        for (int i = 0; i < c->count; i++)
            readings[i] = corner >> i & 1 ? ranges[i].high : ranges[i].low;
        least = fmin(least, combine(c, readings));
        most = fmax(most, combine(c, readings));
    }
    return holds(c, least) || holds(c, most) || (least <= c->published && c->published <= most);
}

/* Whether a quick run's failure may be owed to its few frames and points alone. */
static bool is_undecided(const claim *c, fl_verdict verdict) {
    if (verdict != FL_DOES_NOT_REPRODUCE && (verdict != FL_NOT_REACHED || c->relation == NOTHING))
        return false;
    for (int i = 0; i < c->count; i++)
        if (!c->chain[i] || !json_object_get(c->chain[i]->row, c->field))
            return false;
    fl_range ranges[MOST_CURVES] = {0};
    for (int i = 0; i < c->count; i++) {
        ranges[i] = by_crossing(c) ? fl_curve_crossing_range(c->chain[i], c->field, c->level)
                                   : fl_curve_value_range(c->chain[i], c->field, i ? c->versus_at : c->at);
        if (!isfinite(ranges[i].low) || !isfinite(ranges[i].high))
            return true;
    }
    return verdict == FL_NOT_REACHED || could_hold(c, ranges);
}

static const char *describe_published(const claim *c) {
    const char *given = fl_member(c->text, "tolerance", "");
    const char *tolerance = strchr(given, '%') ? given : with_unit(c, c->tolerance);
    const char *slack = c->tolerance > 0 ? fl_format(c->arena, ", within %s", tolerance) : "";
    if (c->relation == NOTHING)
        return "none";
    if (is_ordering(c))
        return fl_format(c->arena, "%s order%s", c->relation == LOWER ? "rising" : "falling", slack);
    return fl_format(c->arena, "%s%s%g%s%s%s", c->relation == ABOUT ? "" : relations[c->relation],
                     c->relation == ABOUT ? "" : " ", c->published, *c->unit ? " " : "", c->unit, slack);
}

bool fl_claims_measure(fl_findings *findings, fl_arena *arena, const fl_curves *curves, fl_error *error) {
    const json_t *study = curves->results->presentation, *claims = json_object_get(study, "claims");
    *findings = (fl_findings){(int)json_array_size(claims), FL_NEW(arena, fl_finding, json_array_size(claims))};
    for (int i = 0; fl_arena_ok(arena, error) && i < findings->count; i++) {
        claim c = {.arena = arena, .curves = curves, .text = json_array_get(claims, (size_t)i)};
        if (!parse(&c, error))
            return false;
        findings->items[i] = (fl_finding){.statement = fl_member(c.text, "statement", fl_member(c.text, "name", "")),
                                          .source = fl_member(c.text, "source", fl_member(study, "source", "")),
                                          .published = describe_published(&c)};
        judge(&c, &findings->items[i]);
        if (json_is_true(json_object_get(study, "quick")) && is_undecided(&c, findings->items[i].verdict))
            findings->items[i].verdict = FL_TOO_FEW_FRAMES;
    }
    return fl_arena_ok(arena, error);
}
