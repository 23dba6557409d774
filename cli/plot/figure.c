#include "cli/plot/figure.h"

#include <string.h>

#include "cli/study/owned.h"
#include "common/base/text.h"
#include "common/scenario/settings.h"

static const char *axis_label(fl_arena *arena, const char *name) {
    static const char *const known[][2] = {{"ber", "Bit error rate"},
                                           {"per", "Packet error rate"},
                                           {"goodput_bps", "Goodput (bit/s)"},
                                           {"feedback_rate_bps", "Feedback rate used (bit/s)"},
                                           {"channel.snr_db", "SNR (dB)"},
                                           {"snr_db", "SNR (dB)"},
                                           {"ebn0_db", "Eb/N0 (dB)"},
                                           {"evm_db", "EVM (dB)"},
                                           {"sgcs", "Squared generalised cosine similarity (SGCS)"},
                                           {"channel.doppler_hz", "Doppler frequency (Hz)"},
                                           {"feedback.delay_ms", "Feedback delay (ms)"},
                                           {"feedback.rate_bps", "Feedback rate (bit/s)"},
                                           {"feedback.loss", "Share of reports lost"}};
    for (int i = 0; i < FL_COUNT(known); i++)
        if (strcmp(name, known[i][0]) == 0)
            return known[i][1];
    const char *unit = fl_unit_of(name);
    return *unit ? fl_format(arena, "%s (%s)", name, unit) : name;
}

static bool choose_scale(const char *option, const char *scale, bool *logarithmic, fl_error *error) {
    if (!scale)
        return true;
    *logarithmic = fl_names_match(scale, "log");
    return *logarithmic || fl_names_match(scale, "linear") ||
           fl_reject(error, "--%s %.40s is not valid; it takes log or linear", option, scale);
}

static bool has_column(const fl_results *results, const char *name, fl_error *error) {
    for (size_t i = 0; i < json_array_size(results->rows); i++)
        if (json_object_get(json_array_get(results->rows, i), name))
            return true;
    char names[800] = "";
    json_t *row = json_array_get(results->rows, 0);
    for (void *at = json_object_iter(row); at; at = json_object_iter_next(row, at))
        fl_append(names, sizeof names, "%s%s", *names ? ", " : "", json_object_iter_key(at));
    return fl_reject(error, "the results have no column %.80s; they have %s", name, names);
}

double fl_figure_height(const fl_figure *figure, const json_t *row, bool *bound) {
    double y = fl_member_number(row, figure->y);
    *bound = figure->log_y && y == 0;
    y = *bound ? fl_member_number(row, figure->high) : y;
    return figure->log_y && y <= 0 ? nan("") : y;
}

static bool check_cells(const fl_figure *f, fl_error *error) {
    const json_t *rows = f->curves.results->rows;
    const char *const columns[] = {f->y, f->low, f->high};
    for (size_t i = 0; i < json_array_size(rows); i++)
        for (int c = 0; c < FL_COUNT(columns); c++)
            if (*fl_member(json_array_get(rows, i), columns[c], "") &&
                isnan(fl_member_number(json_array_get(rows, i), columns[c])))
                return fl_reject(error, "row %zu of the results has %s = %.40s, which is not a number", i + 1,
                                 columns[c], fl_member(json_array_get(rows, i), columns[c], ""));
    bool bound = false;
    for (const fl_curve *curve = f->curves.items; curve < f->curves.items + f->curves.count; curve++)
        for (int i = 0; i < curve->count; i++)
            if (!isnan(fl_figure_height(f, curve->marks[i].row, &bound)))
                return true;
    return fl_reject(error, "no row has a %s and a %s that these axes can show", f->curves.x, f->y);
}

/* Two rows at one place mean that a column which told curves apart has been lost. */
static bool check_repeats(const fl_curves *curves, fl_error *error) {
    for (const fl_curve *curve = curves->items; curve < curves->items + curves->count; curve++)
        for (const fl_mark *m = curve->marks + 1; m < curve->marks + curve->count; m++)
            if (json_equal(json_object_get(m[-1].row, curves->along), json_object_get(m->row, curves->along)))
                return fl_reject(
                    error, "two rows have the same %s, and no column named variant or as a setting tells them apart",
                    curves->along);
    return true;
}

static const char *either(const char *first, const char *second) {
    return first ? first : second;
}

/* The study's presentation, with the command line's x axis in place of its own. */
static const fl_results *with_axis(fl_arena *arena, const fl_results *results, const fl_figure_options *o) {
    fl_results *changed = FL_NEW(arena, fl_results, 1);
    json_t *shown =
        fl_keep(arena, json_is_object(results->presentation) ? json_copy(results->presentation) : json_object());
    if (!changed || !shown)
        return results;
    *changed = (fl_results){results->rows, results->definition, shown};
    if (o->x && strcmp(o->x, fl_member(shown, "x", "")) != 0) {
        json_object_set_new(shown, "x", json_string(o->x));
        json_object_del(shown, "x_label");
        json_object_del(shown, "x_scale");
        json_object_del(shown, "x_divisor");
        json_object_del(shown, "claims"); /* which are read along the study's own axis */
    }
    if (o->x_scale)
        json_object_set_new(shown, "x_scale", json_string(o->x_scale));
    return changed;
}

bool fl_figure_build(fl_figure *figure, fl_arena *arena, const fl_results *results, const fl_figure_options *options,
                     fl_error *error) {
    const fl_figure_options *o = options;
    fl_figure *f = figure;
    results = with_axis(arena, results, o);
    const json_t *study = results->presentation;
    const char *own_y = fl_member(study, "y", "ber"), *y = either(o->y, own_y);
    const json_t *of_y = strcmp(y, own_y) == 0 ? study : NULL;
    const char *gap_at = either(o->gap_at, fl_member(of_y, "gap_at", "none"));
    *f = (fl_figure){.y = y,
                     .title = either(o->title, fl_member(study, "title", "")),
                     .y_label = either(o->y_label, fl_member(of_y, "y_label", axis_label(arena, y))),
                     .low = fl_format(arena, "%s_low", y),
                     .high = fl_format(arena, "%s_high", y),
                     .log_y = fl_is_error_rate(y),
                     .rough = json_is_true(json_object_get(study, "quick")),
                     .gap_at = nan("")};
    if (!fl_names_match(gap_at, "none") && !(fl_parse_number(gap_at, NULL, &f->gap_at) && f->gap_at > 0))
        return fl_reject(error, "--gap-at %.40s is not valid; it takes a number above 0, or none", gap_at);
    bool unused = false;
    if (!choose_scale("x-scale", o->x_scale, &unused, error) ||
        !choose_scale("y-scale", either(o->y_scale, fl_member(of_y, "y_scale", NULL)), &f->log_y, error) ||
        !has_column(results, y, error) ||
        !fl_curves_build(&f->curves, arena, results, fl_member(study, "x", NULL), error))
        return false;
    if (!*f->curves.x)
        return fl_reject(error, "the results vary no setting, so there is no curve; sweep with --vary, or give --x");
    f->x_label = either(o->x_label, fl_member(study, "x_label", axis_label(arena, f->curves.x)));
    return has_column(results, f->curves.x, error) && check_cells(f, error) && check_repeats(&f->curves, error) &&
           fl_arena_ok(arena, error);
}

double fl_figure_crossing(const fl_figure *figure, const fl_curve *curve) {
    if (json_array_size(figure->curves.words))
        return nan("");
    return fl_curve_crossing(&figure->curves, curve, figure->y, figure->gap_at);
}

const fl_curve *fl_figure_reference(const fl_figure *figure) {
    for (int i = 0; i < figure->curves.count; i++)
        if (!isnan(fl_figure_crossing(figure, &figure->curves.items[i])))
            return &figure->curves.items[i];
    return NULL;
}

/* 1 if more of the field is better, -1 if less is, and 0 if that is not known. */
static int merit_of(const char *field) {
    static const char *const good[] = {"goodput_bps", "data_rate_bps", "sgcs"}, *const bad[] = {"evm_db", "_errors"};
    for (int i = 0; i < FL_COUNT(good); i++)
        if (fl_has_suffix(field, good[i]))
            return 1;
    for (int i = 0; i < FL_COUNT(bad); i++)
        if (fl_has_suffix(field, bad[i]))
            return -1;
    return fl_is_error_rate(field) ? -1 : 0;
}

/* A curve rises through its first crossing if it starts below the level. */
static bool rises(const fl_figure *f, const fl_curve *curve) {
    for (const fl_mark *m = curve->marks; m < curve->marks + curve->count; m++) {
        const double y = fl_member_number(m->row, f->y);
        if (!isnan(y) && y != f->gap_at)
            return y < f->gap_at;
    }
    return false;
}

fl_gap fl_figure_gap(const fl_figure *figure, const fl_curve *curve) {
    const fl_curve *reference = fl_figure_reference(figure);
    const double gap = fl_figure_crossing(figure, curve) - fl_figure_crossing(figure, reference);
    const int merit = merit_of(figure->y);
    if (gap == 0)
        return (fl_gap){0, "apart", "from"};
    if (merit == 0 || rises(figure, curve) != rises(figure, reference))
        return gap < 0 ? (fl_gap){-gap, "earlier", "earlier than"} : (fl_gap){gap, "later", "later than"};
    const bool x_helps = rises(figure, reference) == (merit > 0);
    return x_helps == (gap < 0) ? (fl_gap){fabs(gap), "ahead", "ahead of"} : (fl_gap){fabs(gap), "behind", "behind"};
}
