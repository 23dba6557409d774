/* Settings' values to and from text. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/base/text.h"
#include "common/base/units.h"
#include "common/scenario/changes.h"

static const char *key_of(const char *name) {
    const char *dot = strchr(name, '.');
    return dot ? dot + 1 : name;
}

const fl_setting *fl_setting_find(const char *name, fl_error *error) {
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++)
        if (fl_names_match(name, s->name))
            return s;
    const char *nearest = NULL;
    int least = 4;
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++) {
        int distance = FL_MIN(fl_edit_distance(name, s->name), fl_edit_distance(key_of(name), key_of(s->name)) + 1);
        if (strlen(key_of(name)) > 2 && strcasestr(s->name, name))
            distance = FL_MIN(distance, 1);
        if (distance < least) {
            least = distance;
            nearest = s->name;
        }
    }
    if (nearest)
        fl_error_set(error, FL_BAD_INPUT, "unknown setting %.80s; did you mean %s?", name, nearest);
    else
        fl_error_set(error, FL_BAD_INPUT, "unknown setting %.80s; 'fadeloop settings' lists them all", name);
    return NULL;
}

void fl_setting_describe(const fl_setting *setting, char *text, size_t size) {
    *text = '\0';
    if (setting->type == FL_FILE) {
        fl_append(text, size, "a file");
        return;
    }
    if (setting->type == FL_PANEL) {
        fl_append(text, size, "rows x columns x 1 or 2 polarisations, as 1x4x2, with at most %g ports; or auto",
                  setting->most);
        return;
    }
    if (setting->type == FL_TIMELINE) {
        fl_append(text, size, "up to %d comma-separated changes, each TIME:section.key=value", FL_MAX_EVENTS);
        return;
    }
    if (setting->choice) {
        for (int row = 0; setting->choice(row); row++)
            fl_append(text, size, "%s%s", row ? ", " : "", setting->choice(row));
    } else {
        const char *kind = setting->type == FL_NUMBER ? "a number"
                           : setting->type == FL_LIST ? "comma-separated numbers"
                                                      : "a whole number";
        fl_append(text, size, "%s from %.7g to %.7g", kind, setting->least, setting->most);
    }
    if (setting->type == FL_SOURCE)
        fl_append(text, size, ", or a file");
    for (int i = 0; i < FL_COUNT(setting->words) && setting->words[i].text; i++)
        fl_append(text, size, ", or %s", setting->words[i].text);
}

static bool spells_infinity(const char *text) {
    text += *text == '+';
    return strcasecmp(text, "inf") == 0 || strcasecmp(text, "infinity") == 0 || strcmp(text, "\u221e") == 0;
}

static bool parse_in_range(const fl_setting *setting, const char *text, double *value) {
    for (int i = 0; i < FL_COUNT(setting->words) && setting->words[i].text; i++) {
        *value = setting->words[i].value;
        const bool negative = *text == '-'; /* names match whatever their hyphens, but -inf is not inf */
        if (!negative && (fl_names_match(text, setting->words[i].text) || (isinf(*value) && spells_infinity(text))))
            return true;
    }
    bool whole = setting->type == FL_INTEGER || setting->type == FL_WHOLE;
    return fl_parse_number(text, setting->unit, value) && *value >= setting->least && *value <= setting->most &&
           (!whole || *value == floor(*value));
}

static bool parse_list(const fl_setting *setting, char *text, fl_list *list) {
    const size_t length = strlen(text);
    if (*text == '[' && text[length - 1] == ']') { /* as MATLAB and Python write a list */
        text[length - 1] = '\0';
        text = fl_trim(text + 1);
    }
    list->count = 0;
    for (char *rest = *text ? text : NULL; rest; list->count++)
        if (list->count == FL_MAX_LIST ||
            !parse_in_range(setting, fl_trim(strsep(&rest, ",")), &list->values[list->count]))
            return false;
    return true;
}

/* As 2x8x2. A multiplication sign or a star may stand for the x. */
static bool parse_panel(const fl_setting *setting, const char *text, fl_panel *panel) {
    long sizes[3] = {0};
    if (fl_names_match(text, "auto")) {
        *panel = (fl_panel){0};
        return true;
    }
    for (int i = 0; i < FL_COUNT(sizes); i++) {
        char *end = NULL;
        sizes[i] = strtol(text + (i ? strspn(text, " xX*\u00d7") : 0), &end, 10);
        if (sizes[i] < 1 || sizes[i] > (long)setting->most)
            return false;
        text = end;
    }
    *panel = (fl_panel){(int)sizes[0], (int)sizes[1], (int)sizes[2]};
    return !*text && sizes[2] <= 2 && sizes[0] * sizes[1] * sizes[2] <= (long)setting->most;
}

static void format_panel(const fl_panel *panel, char text[FL_MAX_VALUE_TEXT]) {
    if (panel->rows)
        fl_append(text, FL_MAX_VALUE_TEXT, "%dx%dx%d", panel->rows, panel->columns, panel->polarisations);
    else
        fl_append(text, FL_MAX_VALUE_TEXT, "auto");
}

static int find_choice(const fl_setting *setting, const char *text) {
    static const char *const aliases[][2] = {{"4qam", "qpsk"},     {"qam16", "16qam"},   {"qam64", "64qam"},
                                             {"qam256", "256qam"}, {"center", "centre"}, {"jakes", "doppler"},
                                             {"true", "yes"},      {"false", "no"}};
    const char *meant = text;
    for (int i = 0; i < FL_COUNT(aliases); i++)
        if (fl_names_match(text, aliases[i][0]))
            meant = aliases[i][1];
    for (int row = 0; setting->choice(row); row++)
        if (fl_names_match(text, setting->choice(row)) || fl_names_match(meant, setting->choice(row)))
            return row;
    return -1;
}

static bool store(const fl_setting *setting, void *field, char *text) {
    double value = 0;
    int row = setting->choice ? find_choice(setting, text) : -1;
    switch (setting->type) {
    case FL_LIST:
        return parse_list(setting, text, field);
    case FL_SOURCE:
        return *text && snprintf(field, FL_MAX_PATH, "%s", row < 0 ? text : setting->choice(row)) < FL_MAX_PATH;
    case FL_FILE:
        return snprintf(field, FL_MAX_PATH, "%s", text) < FL_MAX_PATH;
    case FL_PANEL:
        return parse_panel(setting, text, field);
    case FL_CHOICE:
        if (row >= 0)
            *(int *)field = row;
        return row >= 0;
    default:
        break;
    }
    if (!parse_in_range(setting, text, &value))
        return false;
    if (setting->type == FL_INTEGER)
        *(int *)field = (int)value;
    else if (setting->type == FL_WHOLE)
        *(uint64_t *)field = isinf(value) ? UINT64_MAX : (uint64_t)value;
    else
        *(double *)field = value;
    return true;
}

bool fl_setting_parse(const fl_setting *setting, fl_scenario *scenario, const char *text, fl_error *error) {
    char copy[FL_MAX_VALUE_TEXT], allowed[768];
    if (snprintf(copy, sizeof copy, "%s", text) >= (int)sizeof copy)
        return fl_reject(error, "%s has a value longer than %d bytes", setting->name, FL_MAX_VALUE_TEXT - 1);
    if (setting->type == FL_TIMELINE) {
        if (fl_timeline_parse(fl_trim(copy), (void *)((char *)scenario + setting->offset), error))
            return true;
        fl_error_prefix(error, "%s", setting->name);
        return false;
    }
    if (setting->type == FL_LIST && !fl_check_commas(text, error)) {
        fl_error_prefix(error, "%s", setting->name);
        return false;
    }
    if (store(setting, (char *)scenario + setting->offset, fl_trim(copy)))
        return true;
    fl_setting_describe(setting, allowed, sizeof allowed);
    if (setting->type == FL_LIST)
        fl_append(allowed, sizeof allowed, ", %d at most", FL_MAX_LIST);
    else if (!setting->choice && strchr(text, ','))
        fl_append(allowed, sizeof allowed, ", written with %sno comma",
                  setting->type == FL_NUMBER ? "a decimal point and " : "");
    return fl_reject(error, "%s = %.80s is not valid; it takes %s", setting->name, *text ? text : "(nothing)", allowed);
}

bool fl_setting_names_file(const fl_setting *setting, const char *value) {
    if (setting->type != FL_SOURCE)
        return setting->type == FL_FILE && *value;
    for (int row = 0; setting->choice(row); row++)
        if (strcmp(value, setting->choice(row)) == 0)
            return false;
    return true;
}

double fl_setting_number(const fl_setting *setting, const fl_scenario *scenario) {
    const void *field = (const char *)scenario + setting->offset;
    if (setting->type == FL_INTEGER || setting->type == FL_CHOICE)
        return *(const int *)field;
    if (setting->type == FL_NUMBER)
        return *(const double *)field;
    uint64_t whole = *(const uint64_t *)field;
    return whole == UINT64_MAX ? HUGE_VAL : (double)whole;
}

void fl_setting_format(const fl_setting *setting, const fl_scenario *scenario, char text[FL_MAX_VALUE_TEXT]) {
    const void *field = (const char *)scenario + setting->offset;
    *text = '\0';
    if (setting->type == FL_LIST) {
        const fl_list *list = field;
        for (int i = 0; i < list->count; i++) {
            fl_append(text, FL_MAX_VALUE_TEXT, "%s", i ? "," : "");
            fl_append_number(text, FL_MAX_VALUE_TEXT, list->values[i]);
        }
    } else if (setting->type == FL_PANEL) {
        format_panel(field, text);
    } else if (setting->type == FL_TIMELINE) {
        fl_timeline_format(field, text);
    } else if (setting->type == FL_SOURCE || setting->type == FL_FILE) {
        fl_append(text, FL_MAX_VALUE_TEXT, "%s", (const char *)field);
    } else if (setting->choice) {
        fl_append(text, FL_MAX_VALUE_TEXT, "%s", setting->choice(*(const int *)field));
    } else {
        const double value = fl_setting_number(setting, scenario);
        for (int i = 0; i < FL_COUNT(setting->words); i++)
            if (setting->words[i].text && value == setting->words[i].value)
                fl_append(text, FL_MAX_VALUE_TEXT, "%s", setting->words[i].text);
        if (!*text)
            fl_append_number(text, FL_MAX_VALUE_TEXT, value);
    }
}

void fl_setting_reset(const fl_setting *setting, fl_scenario *scenario) {
    fl_error unused;
    fl_setting_parse(setting, scenario, setting->fallback, &unused);
    scenario->origin[setting - fl_settings] = FL_FROM_DEFAULT;
}

bool fl_setting_differs(const fl_setting *setting, const fl_scenario *scenario) {
    if (scenario->origin[setting - fl_settings] == FL_FROM_DEFAULT)
        return false;
    char given[FL_MAX_VALUE_TEXT], usual[FL_MAX_VALUE_TEXT];
    fl_scenario scratch;
    fl_setting_reset(setting, &scratch);
    fl_setting_format(setting, &scratch, usual);
    fl_setting_format(setting, scenario, given);
    return strcmp(given, usual) != 0;
}
