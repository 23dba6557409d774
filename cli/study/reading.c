/* Picks a curve, and reads values off it. */
#include <string.h>

#include "cli/study/curves.h"
#include "cli/study/owned.h"
#include "cli/study/values.h"
#include "common/base/text.h"

/* Terms that set a varied key must hold. The rest, commas and all, is the variant's name. */
static bool is_picked(const fl_curve *curve, const char *selector, fl_arena *arena) {
    const char *name = "", *own = fl_member(curve->row, "variant", "");
    for (char *rest = fl_format(arena, "%s", selector), *term = NULL; (term = fl_next_item(&rest));) {
        fl_error unused;
        const char *equals = strchr(term, '=');
        const fl_setting *key =
            equals ? fl_setting_find(fl_format(arena, "%.*s", (int)(equals - term), term), &unused) : NULL;
        if (!key) {
            name = fl_format(arena, "%s%s%s", name, *name ? "," : "", term);
            continue;
        }
        const char *wanted = fl_value_parse(arena, key, equals + 1, NULL, &unused);
        const json_t *cell = json_object_get(curve->row, key->name);
        if (!wanted || !cell || strcmp(wanted, fl_cell_text(arena, cell)) != 0)
            return false;
    }
    return !*name || fl_names_match(name, own);
}

const fl_curve *fl_curves_find(const fl_curves *curves, const char *selector, fl_error *error) {
    fl_arena arena = {0};
    const fl_curve *found = NULL;
    int matches = 0;
    for (int i = 0; i < curves->count; i++)
        if (is_picked(&curves->items[i], selector, &arena)) {
            found = &curves->items[i];
            matches++;
        }
    fl_arena_release(&arena);
    if (matches != 1)
        fl_error_set(error, FL_BAD_INPUT,
                     "'%.120s' picks %d of the %d curves; pick one by its variant and its varied keys, as in "
                     "'name, section.key = value'",
                     selector, matches, curves->count);
    return matches == 1 ? found : NULL;
}

static double scaled(double value, bool logarithmic) {
    return !logarithmic ? value : value > 0 ? log(value) : nan("");
}

/* The point that is as far from `from` to `to` as `share` says. */
static double between(double from, double to, double share, bool logarithmic) {
    const double value = scaled(from, logarithmic) * (1 - share) + scaled(to, logarithmic) * share;
    return logarithmic ? exp(value) : value;
}

static double share_of(double from, double to, double value, bool logarithmic) {
    const double start = scaled(from, logarithmic);
    return (scaled(value, logarithmic) - start) / (scaled(to, logarithmic) - start);
}

double fl_curve_crossing(const fl_curves *curves, const fl_curve *curve, const char *field, double level) {
    if (curve->baseline)
        return nan("");
    for (const fl_mark *m = curve->marks; m + 1 < curve->marks + curve->count; m++) {
        const double share = share_of(fl_member_number(m[0].row, field), fl_member_number(m[1].row, field), level,
                                      fl_is_error_rate(field));
        if (share >= 0 && share <= 1)
            return between(m[0].x, m[1].x, share, curves->log_x);
    }
    return nan("");
}

static bool is_at(const fl_curve *curve, const fl_mark *mark, double x) {
    return fabs(mark->x - x) <= 1e-9 * fabs(x) || (curve->count == 1 && (curve->baseline || isnan(x)));
}

double fl_curve_value(const fl_curves *curves, const fl_curve *curve, const char *field, double x) {
    const fl_mark *end = curve->marks + curve->count;
    for (const fl_mark *m = curve->marks; m < end; m++) {
        if (is_at(curve, m, x))
            return fl_member_number(m->row, field);
        if (m > curve->marks && m[-1].x < x && x < m->x)
            return between(fl_member_number(m[-1].row, field), fl_member_number(m->row, field),
                           share_of(m[-1].x, m->x, x, curves->log_x), fl_is_error_rate(field));
    }
    return nan("");
}

static fl_range interval_of(const fl_mark *mark, const char *field) {
    char low[128], high[128];
    snprintf(low, sizeof low, "%s_low", field);
    snprintf(high, sizeof high, "%s_high", field);
    return (fl_range){fl_member_number(mark->row, low), fl_member_number(mark->row, high)};
}

/* 1 if the point is surely above `level`, -1 if surely below, and otherwise 0. */
static int side_of(const fl_mark *mark, const char *field, double level) {
    const fl_range interval = interval_of(mark, field);
    return (interval.low > level) - (interval.high < level);
}

fl_range fl_curve_crossing_range(const fl_curve *curve, const char *field, double level) {
    fl_range range = {-HUGE_VAL, HUGE_VAL};
    const int first_side = curve->count ? side_of(curve->marks, field, level) : 0;
    if (first_side == 0)
        return range;
    for (const fl_mark *m = curve->marks; m < curve->marks + curve->count && isinf(range.high); m++) {
        const int side = side_of(m, field, level);
        range.low = side == first_side ? m->x : range.low;
        range.high = side == -first_side ? m->x : range.high;
    }
    return range;
}

fl_range fl_curve_value_range(const fl_curve *curve, const char *field, double x) {
    for (const fl_mark *m = curve->marks; m < curve->marks + curve->count; m++) {
        const fl_range here = interval_of(m, field);
        if (is_at(curve, m, x))
            return here;
        if (m > curve->marks && m[-1].x < x && x < m->x) {
            const fl_range before = interval_of(m - 1, field);
            return (fl_range){fmin(before.low, here.low), fmax(before.high, here.high)};
        }
    }
    return (fl_range){-HUGE_VAL, HUGE_VAL};
}
