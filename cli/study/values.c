#include "cli/study/values.h"

#include <string.h>

#include "cli/study/owned.h"
#include "common/base/text.h"

bool fl_setting_is_numeric(const fl_setting *setting) {
    return setting->type == FL_INTEGER || setting->type == FL_WHOLE || setting->type == FL_NUMBER;
}

json_t *fl_value_json(const fl_setting *setting, const char *value) {
    double number = 0;
    if (!fl_setting_is_numeric(setting) || !fl_parse_number(value, NULL, &number))
        return json_string(value);
    return setting->type == FL_NUMBER ? json_real(number) : json_integer((json_int_t)number);
}

const char *fl_value_parse(fl_arena *arena, const fl_setting *setting, const char *text, const char *beside,
                           fl_error *error) {
    fl_scenario scratch;
    char value[FL_MAX_VALUE_TEXT];
    if (!fl_setting_parse(setting, &scratch, text, error))
        return NULL;
    fl_setting_format(setting, &scratch, value);
    const char *slash = beside && *value != '/' && fl_setting_names_file(setting, value) ? strrchr(beside, '/') : NULL;
    const char *kept = fl_format(arena, "%.*s%s", slash ? (int)(slash + 1 - beside) : 0, slash ? beside : "", value);
    return fl_arena_ok(arena, error) ? kept : NULL;
}

char *fl_next_item(char **rest) {
    if (!*rest)
        return NULL;
    char *item = *rest + strspn(*rest, " \t");
    const int closer = *item == '[' ? ']' : *item == '"' || *item == '\'' ? *item : 0;
    char *end = closer ? strchr(item + 1, closer) : NULL;
    *rest = end ? end : item;
    strsep(rest, ",");
    if (!end || end[1 + strspn(end + 1, " \t")])
        return fl_trim(item);
    *end = '\0';
    return fl_trim(item + 1);
}

typedef struct {
    fl_arena *arena;
    const fl_setting *setting;
    const char *beside;
    fl_values values;
    json_t *seen; /* the values as keys */
} listing;

static bool add(listing *l, const char *text, fl_error *error) {
    const char *value = fl_value_parse(l->arena, l->setting, text, l->beside, error);
    if (!value)
        return false;
    if (l->values.count == FL_MAX_VALUES)
        return fl_reject(error, "%s has more than %d values", l->setting->name, FL_MAX_VALUES);
    if (json_object_get(l->seen, value))
        return fl_reject(error, "%s has the value %.80s twice; remove one", l->setting->name, value);
    json_object_set_new_nocheck(l->seen, value, json_true());
    l->values.items[l->values.count++] = value;
    return true;
}

static bool add_range(listing *l, const char *text, fl_error *error) {
    const char *name = l->setting->name, *unit = l->setting->unit;
    char *rest = fl_format(l->arena, "%s", text), *parts[3] = {0};
    int count = 0;
    while (rest && count < 3)
        parts[count++] = fl_trim(strsep(&rest, ":"));
    const bool geometric = count == 3 && *parts[1] == 'x';
    double first = 0, step = 1, last = 0;
    if (rest || count < 2 || !fl_parse_number(parts[0], unit, &first) ||
        !fl_parse_number(parts[count - 1], unit, &last) ||
        (count == 3 && !fl_parse_number(parts[1] + geometric, unit, &step)))
        return fl_reject(error, "%s = %.80s is not a range; write first:step:last, as in 0:2:20 or 1:x10:1000", name,
                         text);
    const double steps = geometric ? log(last / first) / log(step) : (last - first) / step;
    if (!isfinite(steps) || steps < 0 || (geometric && step <= 0))
        return fl_reject(error, "%s = %.80s never reaches its end; the order is first:step:last", name, text);
    if (steps >= FL_MAX_VALUES)
        return fl_reject(error, "%s has more than %d values", name, FL_MAX_VALUES);
    for (int i = 0; i <= steps + 1e-9; i++) {
        char rounded[32];
        const double value = geometric ? first * pow(step, i) : first + i * step;
        /* Fewer digits for fractions, so that three steps of 0.1 make 0.3. */
        snprintf(rounded, sizeof rounded, "%.*g", value == floor(value) ? 17 : 12,
                 !geometric && fabs(value) < 1e-9 * fabs(step) ? 0 : value);
        if (!add(l, rounded, error))
            return false;
    }
    return true;
}

bool fl_values_parse(fl_values *values, fl_arena *arena, const fl_setting *setting, const char *text,
                     const char *beside, fl_error *error) {
    const char *items[FL_MAX_VALUES];
    listing l = {arena, setting, beside, {0, items}, fl_keep(arena, json_object())};
    if (!text[strspn(text, " \t")])
        return fl_reject(error, "%s has no values; write them as in 0:2:20 or a,b,c", setting->name);
    if (fl_setting_is_numeric(setting) && !fl_check_commas(text, error)) {
        fl_error_prefix(error, "%s", setting->name);
        return false;
    }
    char *rest = fl_format(arena, "%s", text);
    rest = fl_setting_is_numeric(setting) || setting->type == FL_CHOICE ? fl_trim(rest) : rest;
    for (const char *item = NULL; (item = fl_next_item(&rest));)
        if (!(fl_setting_is_numeric(setting) && strchr(item, ':') ? add_range : add)(&l, item, error))
            return false;
    *values = (fl_values){l.values.count, FL_NEW(arena, const char *, l.values.count)};
    if (!fl_arena_ok(arena, error))
        return false;
    memcpy(values->items, items, (size_t)values->count * sizeof *items);
    return true;
}
