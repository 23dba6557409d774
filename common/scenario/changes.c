#include "common/scenario/changes.h"

#include <string.h>

#include "common/base/text.h"
#include "common/base/units.h"

#define LATEST_MS 1e9

const fl_setting *fl_setting_find_live(const char *name, fl_error *error) {
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++)
        if (s->live && fl_names_match(name, s->name))
            return s;
    const fl_setting *setting = fl_setting_find(name, error);
    if (!setting)
        return NULL;
    fl_error_set(error, FL_BAD_INPUT, "%s cannot change while a link runs; these can:", setting->name);
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++)
        if (s->live)
            fl_append(error->message, sizeof error->message, " %s", s->name);
    return NULL;
}

bool fl_change_of(const char *name, double value, fl_change *change, fl_error *error) {
    const fl_setting *s = fl_setting_find_live(name, error);
    if (!s)
        return false;
    *change = (fl_change){(int)(s - fl_settings), value, 0};
    const bool valid =
        s->choice ? value == 0 || value == 1
                  : (value >= s->least && value <= s->most) || (isinf(s->words[0].value) && value == s->words[0].value);
    return valid || fl_reject(error, "%s cannot change to that value; give a number in its range", s->name);
}

bool fl_change_parse(const char *name, const char *text, fl_change *change, fl_error *error) {
    const fl_setting *setting = fl_setting_find_live(name, error);
    fl_scenario scratch;
    return setting && fl_setting_parse(setting, &scratch, text, error) &&
           fl_change_of(name, fl_setting_number(setting, &scratch), change, error);
}

static void store(const fl_change *change, fl_scenario *scenario) {
    void *field = (char *)scenario + fl_settings[change->row].offset;
    if (fl_settings[change->row].choice)
        *(int *)field = (int)change->value;
    else
        *(double *)field = change->value;
}

void fl_change_format(const fl_change *change, char text[FL_CHANGE_TEXT]) {
    fl_scenario scratch;
    char value[FL_MAX_VALUE_TEXT];
    store(change, &scratch);
    fl_setting_format(&fl_settings[change->row], &scratch, value);
    snprintf(text, FL_CHANGE_TEXT, "%s=%.32s", fl_settings[change->row].name, value);
}

void fl_changes_put(fl_changes *changes, fl_change change) {
    fl_change *place = changes->items;
    while (place < changes->items + changes->count && place->row != change.row &&
           !(fl_change_is_offset(place) && fl_change_is_offset(&change)))
        place++;
    changes->count += place == changes->items + changes->count;
    *place = change;
}

void fl_changes_merge(fl_changes *changes, const fl_changes *newer) {
    for (int i = 0; i < newer->count; i++)
        fl_changes_put(changes, newer->items[i]);
}

bool fl_changes_have(const fl_changes *changes, const fl_change *change) {
    for (const fl_change *c = changes->items; c < changes->items + changes->count; c++)
        if (c->row == change->row && c->value == change->value && c->since == change->since)
            return true;
    return false;
}

int fl_changes_follow(fl_changes *known, const fl_changes *latest) {
    int fresh = 0;
    for (int i = 0; i < latest->count; i++)
        fresh += !fl_changes_have(known, &latest->items[i]);
    *known = *latest;
    return fresh;
}

void fl_changes_apply(const fl_changes *changes, fl_scenario *scenario) {
    for (const fl_change *c = changes->items; c < changes->items + changes->count; c++) {
        if (fl_change_is_offset(c))
            scenario->channel.cfo = scenario->channel.cfo_hz = 0;
        store(c, scenario);
        if (fl_change_is_offset(c))
            scenario->channel.cfo += scenario->channel.own_cfo;
    }
}

static bool parse_event(char *text, fl_event *event, fl_error *error) {
    char *colon = strchr(text, ':'), *equals = colon ? strchr(colon, '=') : NULL;
    if (!equals)
        return fl_reject(error, "expected TIME:section.key=value, but found '%.80s'", text);
    *colon = *equals = '\0';
    if (!fl_parse_number(fl_trim(text), "ms", &event->ms) || event->ms < 0 || event->ms > LATEST_MS)
        return fl_reject(error, "'%.40s' is not a time from 0 to %g ms", text, LATEST_MS);
    fl_change change;
    if (!fl_change_parse(fl_trim(colon + 1), equals + 1, &change, error))
        return false;
    event->row = change.row;
    event->value = change.value;
    return true;
}

bool fl_timeline_parse(char *text, fl_timeline *timeline, fl_error *error) {
    timeline->count = 0;
    for (char *rest = *text ? text : NULL; rest; timeline->count++) {
        if (timeline->count == FL_MAX_EVENTS)
            return fl_reject(error, "more than %d changes", FL_MAX_EVENTS);
        fl_event *event = &timeline->events[timeline->count];
        if (!parse_event(fl_trim(strsep(&rest, ",")), event, error))
            return false;
        if (timeline->count && event->ms < event[-1].ms)
            return fl_reject(error, "%g ms comes after %g ms; put the changes in order", event->ms, event[-1].ms);
    }
    return true;
}

void fl_timeline_format(const fl_timeline *timeline, char text[FL_MAX_VALUE_TEXT]) {
    *text = '\0';
    for (const fl_event *e = timeline->events; e < timeline->events + timeline->count; e++) {
        char assignment[FL_CHANGE_TEXT];
        fl_change_format(&(fl_change){e->row, e->value, 0}, assignment);
        fl_append(text, FL_MAX_VALUE_TEXT, "%s", *text ? "," : "");
        fl_append_number(text, FL_MAX_VALUE_TEXT, e->ms);
        fl_append(text, FL_MAX_VALUE_TEXT, ":%s", assignment);
    }
}
