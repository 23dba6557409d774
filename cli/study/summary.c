#include "cli/study/summary.h"

#include "cli/study/curves.h"
#include "cli/study/owned.h"
#include "cli/study/values.h"
#include "common/base/text.h"
#include "common/link/interval.h"

json_t *fl_summary_keys(fl_arena *arena, const json_t *presentation, const char *option, fl_error *error) {
    json_t *names = fl_keep(arena, json_array());
    const char *list = fl_member(presentation, option, NULL);
    for (char *rest = list ? fl_format(arena, "%s", list) : NULL, *item = NULL; (item = fl_next_item(&rest));) {
        const fl_setting *setting = fl_setting_find(fl_trim(item), error);
        if (!setting)
            return NULL;
        json_array_append_new(names, json_string(setting->name));
    }
    return fl_arena_ok(arena, error) ? names : NULL;
}

static json_t *without(fl_arena *arena, const json_t *keys, const json_t *removed) {
    json_t *rest = fl_keep(arena, json_array());
    for (size_t i = 0; i < json_array_size(keys); i++) {
        bool stays = true;
        for (size_t j = 0; j < json_array_size(removed); j++)
            stays = stays && !json_equal(json_array_get(keys, i), json_array_get(removed, j));
        if (stays)
            json_array_append(rest, json_array_get(keys, i));
    }
    return rest;
}

/* An object of arrays of the rows that agree in `keys`, in the order of their first rows. */
static json_t *group_rows(fl_arena *arena, const json_t *rows, const json_t *keys) {
    json_t *groups = fl_keep(arena, json_object());
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *row = json_array_get(rows, i);
        const char *name = "";
        for (size_t k = 0; k < json_array_size(keys); k++)
            name = fl_format(arena, "%s%s\n", name,
                             fl_cell_text(arena, json_object_get(row, json_string_value(json_array_get(keys, k)))));
        if (!json_object_get(groups, name))
            json_object_set_new(groups, name, json_array());
        json_array_append(json_object_get(groups, name), row);
    }
    return groups;
}

static void put_number(json_t *row, const char *field, double value) {
    json_object_set_new(row, field, isfinite(value) ? json_real(value) : json_null());
}

static double mean_of(const json_t *rows, const char *field) {
    double sum = 0;
    for (size_t i = 0; i < json_array_size(rows); i++)
        sum += fl_member_number(json_array_get(rows, i), field);
    return sum / (double)json_array_size(rows);
}

/* Student's 95 % interval, mean +- t s / sqrt(n), from the spread s between the n rows. If they are all alike, as with
 * no errors in any, the mean of their own intervals stays. */
static void put_interval(fl_arena *arena, json_t *mean_row, const json_t *rows, const char *field) {
    const int count = (int)json_array_size(rows);
    const double mean = mean_of(rows, field);
    double squares = 0;
    for (int i = 0; i < count; i++)
        squares += pow(fl_member_number(json_array_get(rows, (size_t)i), field) - mean, 2);
    if (!(squares > 0) || count < 2)
        return;
    const double half = fl_student(count - 1) * sqrt(squares / (count - 1) / count);
    put_number(mean_row, fl_format(arena, "%s_low", field),
               fl_is_error_rate(field) ? fmax(mean - half, 0) : mean - half);
    put_number(mean_row, fl_format(arena, "%s_high", field), mean + half);
}

static json_t *mean_row(fl_arena *arena, const json_t *rows, const char *y) {
    json_t *first = json_array_get(rows, 0), *row = fl_keep(arena, json_copy(first)), *cell = NULL;
    const char *field = NULL;
    json_object_foreach (first, field, cell) {
        if (json_is_number(cell) && !strchr(field, '.'))
            put_number(row, field, mean_of(rows, field));
    }
    json_object_foreach (first, field, cell) {
        if (strcmp(field, y) == 0 || json_object_get(first, fl_format(arena, "%s_low", field)))
            put_interval(arena, row, rows, field);
    }
    return row;
}

static json_t *best_row(fl_arena *arena, const json_t *rows, const char *y) {
    (void)arena;
    const double sign = fl_is_error_rate(y) || strcmp(y, "evm_db") == 0 ? -1 : 1;
    json_t *best = json_array_get(rows, 0);
    for (size_t i = 1; i < json_array_size(rows); i++) {
        json_t *row = json_array_get(rows, i);
        if (sign * fl_member_number(row, y) > sign * fl_member_number(best, y) || isnan(fl_member_number(best, y)))
            best = row;
    }
    return best;
}

json_t *fl_summarise(fl_arena *arena, const fl_results *results, json_t **keys, fl_error *error) {
    static const struct {
        const char *option;
        json_t *(*join)(fl_arena *arena, const json_t *rows, const char *y);
    } steps[] = {{"mean_over", mean_row}, {"best_over", best_row}};
    const char *y = fl_member(results->presentation, "y", "ber"), *name = NULL;
    json_t *rows = results->rows, *group = NULL;
    for (int i = 0; i < FL_COUNT(steps); i++) {
        const json_t *joined = fl_summary_keys(arena, results->presentation, steps[i].option, error);
        if (!joined)
            return NULL;
        if (!json_array_size(joined))
            continue;
        *keys = without(arena, *keys, joined);
        json_t *groups = group_rows(arena, rows, *keys);
        rows = fl_keep(arena, json_array());
        json_object_foreach (groups, name, group) {
            json_array_append(rows, steps[i].join(arena, group, y));
        }
    }
    return fl_arena_ok(arena, error) ? rows : NULL;
}
