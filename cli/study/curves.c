#include "cli/study/curves.h"

#include <stdlib.h>
#include <string.h>

#include "cli/study/owned.h"
#include "cli/study/summary.h"
#include "cli/study/values.h"
#include "common/base/output.h"
#include "common/base/text.h"

static const char *name_at(const json_t *names, size_t index) {
    const char *name = json_string_value(json_array_get(names, index));
    return name ? name : "";
}

static const fl_setting *setting_named(const char *name) {
    fl_error unused;
    return strchr(name, '.') ? fl_setting_find(name, &unused) : NULL;
}

static bool is_numeric_key(const char *name) {
    return setting_named(name) && fl_setting_is_numeric(setting_named(name));
}

const char *fl_key_behind(const json_t *keys, const char *x) {
    const char *numeric = NULL, *last = NULL;
    for (size_t i = 0; i < json_array_size(keys); i++)
        if (fl_names_match(name_at(keys, i), x ? x : "channel.snr_db"))
            return name_at(keys, i);
    if (x && strchr(x, '.'))
        return NULL;
    const bool snr = x && (strcmp(x, "ebn0_db") == 0 || strcmp(x, "snr_db") == 0);
    for (size_t i = 0; i < json_array_size(keys); i++) {
        last = name_at(keys, i);
        if (snr ? strcmp(last, "channel.snr_db") == 0 : !numeric && is_numeric_key(last))
            numeric = last;
    }
    return numeric || x ? numeric : last;
}

bool fl_is_error_rate(const char *field) {
    static const char *const rates[] = {"ber", "fer", "ser", "per", "bler", "error_rate"};
    for (int i = 0; i < FL_COUNT(rates); i++) {
        const size_t before = strlen(field) - strlen(rates[i]);
        if (fl_has_suffix(field, rates[i]) && (before == 0 || field[before - 1] == '_'))
            return true;
    }
    return false;
}

const char *fl_unit_of(const char *name) {
    static const char *const units[][2] = {{"_db", "dB"},     {"_hz", "Hz"},   {"_ms", "ms"},   {"_ns", "ns"},
                                           {"_bps", "bit/s"}, {"_ppm", "ppm"}, {"_deg", "deg"}, {"_seconds", "s"}};
    for (int i = 0; i < FL_COUNT(units); i++)
        if (fl_has_suffix(name, units[i][0]))
            return units[i][1];
    return "";
}

/* Without a sidecar, the varied keys are the columns that are named as settings. */
static json_t *find_keys(fl_arena *arena, const fl_results *results) {
    json_t *keys = json_object_get(results->definition, "keys"), *value = NULL;
    const char *name = NULL;
    if (json_is_array(keys))
        return keys;
    keys = fl_keep(arena, json_array());
    json_object_foreach (json_array_get(results->rows, 0), name, value) {
        if (strcmp(name, "variant") == 0 || setting_named(name))
            json_array_append_new(keys, json_string(name));
    }
    return keys;
}

static bool same_cell(const json_t *a, const json_t *b, const char *key) {
    const json_t *first = json_object_get(a, key), *second = json_object_get(b, key);
    return first == second || json_equal(first, second);
}

static bool is_baseline(const fl_curves *c, const json_t *row) {
    const json_t *baselines = json_object_get(c->results->presentation, "baselines");
    for (size_t i = 0; i < json_array_size(baselines); i++)
        if (strcmp(name_at(baselines, i), fl_member(row, "variant", "")) == 0)
            return true;
    return false;
}

static int curve_of(fl_curves *c, const json_t *row) {
    for (int i = c->count - 1; i >= 0; i--) {
        bool same = true;
        for (size_t key = 0; same && key < json_array_size(c->keys); key++)
            same =
                strcmp(name_at(c->keys, key), c->along) == 0 || same_cell(row, c->items[i].row, name_at(c->keys, key));
        if (same)
            return i;
    }
    c->items[c->count] = (fl_curve){.row = row, .baseline = is_baseline(c, row)};
    return c->count++;
}

/* As in "doppler 10 Hz", "16qam" or "groups = 4". */
static const char *describe_key(fl_arena *arena, const char *key, const json_t *cell) {
    const char *value = fl_cell_text(arena, cell), *unit = fl_unit_of(key), *dot = strchr(key, '.');
    const fl_setting *setting = setting_named(key);
    if (!dot || (setting && setting->choice && strcmp(value, "no") != 0 && strcmp(value, "yes") != 0 &&
                 strcmp(value, "none") != 0))
        return value;
    char *name = fl_format(arena, "%.*s", (int)(*unit ? strrchr(key, '_') - dot - 1 : INT16_MAX), dot + 1);
    for (char *c = name; (c = strchr(c, '_'));)
        *c = ' ';
    const bool has_unit = *unit && !(json_is_string(cell) && setting && setting->type != FL_LIST);
    return fl_format(arena, "%s %s%s%s", strcmp(name, "doppler") == 0 ? "Doppler" : name, value, has_unit ? " " : "",
                     has_unit ? unit : "");
}

/* A key is named if it differs within the curve's variant. */
static const char *label_of(const fl_curves *c, fl_arena *arena, const json_t *row) {
    const char *label = "";
    for (size_t i = 0; i < json_array_size(c->keys); i++) {
        const char *key = name_at(c->keys, i);
        bool tells = strcmp(key, "variant") == 0;
        for (int other = 0; !tells && other < c->count; other++)
            tells = same_cell(row, c->items[other].row, "variant") && !same_cell(row, c->items[other].row, key);
        if (tells && strcmp(key, c->along) != 0)
            label = fl_format(arena, "%s%s%s", label, *label ? ", " : "",
                              describe_key(arena, key, json_object_get(row, key)));
    }
    char *plain = fl_format(arena, "%s", label);
    for (char *at = plain; *at; at++)
        if ((unsigned char)*at < ' ') /* labels also go to the terminal */
            *at = ' ';
    return plain;
}

static double place_of(const fl_curves *c, fl_arena *arena, const json_t *row) {
    if (strcmp(c->x, c->along) != 0 || is_numeric_key(c->x)) {
        const double x = fl_member_number(row, c->x) / c->divisor;
        return c->log_x && x <= 0 ? nan("") : x;
    }
    const char *word = fl_cell_text(arena, json_object_get(row, c->x));
    size_t place = 0;
    while (place < json_array_size(c->words) && strcmp(word, name_at(c->words, place)) != 0)
        place++;
    if (place == json_array_size(c->words))
        json_array_append_new(c->words, json_string(word));
    return (double)place;
}

/* As the study says, or else if x is positive, spans more than a factor of 30, and is not evenly spaced. */
static bool suits_log(const fl_curves *c) {
    const fl_results *results = c->results;
    const char *scale = fl_member(results->presentation, "x_scale", NULL);
    if (scale && strcmp(c->x, fl_member(results->presentation, "x", "")) == 0)
        return fl_names_match(scale, "log");
    double low = HUGE_VAL, high = 0, sum = 0, count = 0;
    for (size_t i = 0; i < json_array_size(results->rows); i++) {
        const double x = fl_member_number(json_array_get(results->rows, i), c->x);
        low = fmin(low, x);
        high = fmax(high, x);
        sum += isnan(x) ? 0 : x;
        count += !isnan(x);
    }
    return low > 0 && high > 30 * low && sum < 0.4 * high * count && !fl_has_suffix(c->x, "_db");
}

static int by_x(const void *a, const void *b) {
    const double first = ((const fl_mark *)a)->x, second = ((const fl_mark *)b)->x;
    return (first > second) - (first < second);
}

bool fl_curves_build(fl_curves *curves, fl_arena *arena, const fl_results *results, const char *x, fl_error *error) {
    json_t *keys = find_keys(arena, results);
    const json_t *points = fl_summarise(arena, results, &keys, error);
    if (!points)
        return false;
    const size_t rows = json_array_size(points);
    fl_curves *c = curves;
    *c = (fl_curves){.results = results,
                     .keys = keys,
                     .words = fl_keep(arena, json_array()),
                     .items = FL_NEW(arena, fl_curve, rows)};
    int *owners = FL_NEW(arena, int, rows);
    fl_mark *marks = FL_NEW(arena, fl_mark, rows);
    if (!fl_arena_ok(arena, error))
        return false;
    const char *along = fl_key_behind(c->keys, x);
    c->along = along ? along : "";
    c->x = x && !fl_names_match(x, c->along) ? x : c->along;
    const double divisor = fl_member_number(results->presentation, "x_divisor");
    c->divisor = divisor > 0 && strcmp(c->x, fl_member(results->presentation, "x", "")) == 0 ? divisor : 1;
    c->log_x = suits_log(c);
    for (size_t i = 0; i < rows; i++) {
        owners[i] = curve_of(c, json_array_get(points, i));
        c->items[owners[i]].count++;
        if (c->count > FL_MAX_CURVES)
            return fl_reject(error, "there are more than %d curves along %s; vary the other settings less",
                             FL_MAX_CURVES, c->along);
    }
    for (fl_curve *curve = c->items; curve < c->items + c->count; curve++) {
        curve->label = label_of(c, arena, curve->row);
        curve->marks = marks;
        marks += curve->count;
        curve->count = 0;
    }
    for (size_t i = 0; i < rows; i++) {
        fl_curve *curve = &c->items[owners[i]];
        const json_t *row = json_array_get(points, i);
        const double place = place_of(c, arena, row);
        if (json_array_size(c->words) > FL_MAX_VALUES)
            return fl_reject(error, "%s has more than %d values", c->x, FL_MAX_VALUES);
        if (isnan(place) && !curve->baseline && *c->x)
            c->left_out++;
        else
            curve->marks[curve->count++] = (fl_mark){isnan(place) ? 0 : place, row};
    }
    for (int i = 0; i < c->count; i++)
        qsort(c->items[i].marks, (size_t)c->items[i].count, sizeof(fl_mark), by_x);
    return fl_arena_ok(arena, error);
}
