#include "common/rules/unused.h"

#include <string.h>

#include "common/base/log.h"
#include "common/base/text.h"

/* Leaves room in a line of the log for the cure. */
enum { NAMES_TEXT = 560, NAME_TEXT = 100 };

typedef struct verdict {
    struct verdict *next; /* of the same setting */
    int origin;
    const char *source; /* the timeline or trace that changes the setting; NULL for the setting itself */
    bool settled;       /* it acts somewhere, or has been warned of */
    char cure[FL_CONDITION_TEXT];
} verdict;

struct fl_unused {
    fl_arena *arena;
    fl_use use;
    bool varied[FL_MAX_SETTINGS];
    verdict *verdicts[FL_MAX_SETTINGS];
    fl_scenario state;
};

fl_unused *fl_unused_create(fl_arena *arena, fl_use use, fl_error *error) {
    fl_unused *unused = fl_arena_object(arena, sizeof *unused, error);
    if (unused) {
        unused->arena = arena;
        unused->use = use;
    }
    return unused;
}

void fl_unused_vary(fl_unused *unused, const fl_setting *setting) {
    unused->varied[setting - fl_settings] = true;
}

/* A changed SNR holds for every user. */
bool fl_change_acts(int row, const fl_scenario *scenario, fl_use use, char cure[FL_CONDITION_TEXT]) {
    return FL_CHANGE_IS(&(fl_change){.row = row}, channel.snr_db) ||
           fl_setting_acts(&fl_settings[row], scenario, use, cure);
}

/* NULL if memory has run out. */
static verdict *verdict_for(fl_unused *u, int row, int origin, const char *source) {
    verdict **place = &u->verdicts[row];
    while (*place && ((*place)->origin != origin || (*place)->source != source))
        place = &(*place)->next;
    if (!*place && (*place = FL_NEW(u->arena, verdict, 1)))
        **place = (verdict){.origin = origin, .source = source};
    return *place;
}

/* A change at time 0 takes the place of the scenario's own value. */
static bool is_replaced(int row, const fl_outline *outline, char *cure) {
    const fl_change own = {.row = row};
    for (const fl_course *c = outline->courses; c < outline->courses + outline->count; c++) {
        const fl_change other = {.row = c->row};
        const bool replaces = c->row == row || (fl_change_is_offset(&own) && fl_change_is_offset(&other)) ||
                              (FL_CHANGE_IS(&own, channel.user_snr_db) && FL_CHANGE_IS(&other, channel.snr_db));
        if (replaces && c->first_ms == 0) {
            snprintf(cure, FL_CONDITION_TEXT, "%s stops setting it from the very start", c->source);
            return true;
        }
    }
    return false;
}

static bool comes_too_late(int row, const fl_outline *outline, char *cure) {
    const char *name = fl_settings[row].name;
    const double ms = strcmp(name, "link.timeline") == 0 ? outline->unreached_timeline_ms
                      : strcmp(name, "link.trace") == 0  ? outline->unreached_trace_ms
                                                         : HUGE_VAL;
    if (isinf(ms) || fl_outline_has(outline, name))
        return false;
    snprintf(cure, FL_CONDITION_TEXT, "link.frames lets the run last until %g ms", ms);
    return true;
}

static void judge(fl_unused *u, int row, const char *source, const fl_scenario *scenario, const fl_outline *outline) {
    verdict *v = verdict_for(u, row, scenario->origin[source ? fl_setting_named(source) - fl_settings : row], source);
    if (!v || v->settled || (!source && (is_replaced(row, outline, v->cure) || comes_too_late(row, outline, v->cure))))
        return;
    for (int number = 0; !v->settled && fl_outline_state(outline, scenario, number, &u->state); number++)
        v->settled = source ? fl_change_acts(row, &u->state, u->use, v->cure)
                            : fl_setting_acts(&fl_settings[row], &u->state, u->use, v->cure);
}

/* Whoever plugs in a scheme means it to override the file's [precoder] section, as --set overrides a line. */
static bool is_overridden(int row, const fl_scenario *scenario) {
    return scenario->precoder.scheme && scenario->origin[row] > 0 &&
           strncmp(fl_settings[row].name, "precoder.", strlen("precoder.")) == 0;
}

void fl_unused_add(fl_unused *unused, const fl_scenario *scenario, const fl_outline *outline) {
    for (int row = 0; row < fl_setting_count; row++)
        if ((scenario->changed[row] && !is_overridden(row, scenario)) || unused->varied[row])
            judge(unused, row, NULL, scenario, outline);
    for (const fl_course *c = outline->courses; c < outline->courses + outline->count; c++)
        judge(unused, c->row, c->source, scenario, outline);
}

static void write_name(int row, const verdict *v, char name[NAME_TEXT]) {
    snprintf(name, NAME_TEXT, "%s%s%s", v->source ? v->source : "", v->source ? "'s change of " : "",
             fl_settings[row].name);
    if (v->origin > 0)
        fl_append(name, NAME_TEXT, " (line %d)", v->origin);
}

/* Names `first`, and as many of the others with its cure as fit a line. */
static void warn_of_group(fl_unused *u, int first_row, const verdict *first) {
    char names[NAMES_TEXT] = "", last[NAME_TEXT] = "";
    for (int row = first_row; row < fl_setting_count; row++)
        for (verdict *v = u->verdicts[row]; v; v = v->next) {
            if (v->settled || strcmp(v->cure, first->cure) != 0 || strlen(names) + 2 * NAME_TEXT > NAMES_TEXT)
                continue;
            fl_append(names, sizeof names, "%s%s", *names ? ", " : "", last);
            write_name(row, v, last);
            v->settled = true;
        }
    fl_log_warning("%s%s%s %s no effect unless %s", names, *names ? " and " : "", last, *names ? "have" : "has",
                   first->cure);
}

/* A variant whose curve is flat is a baseline, so a varied setting need act in only one. */
static void warn_of_varied(const fl_unused *u, int row) {
    const char *cure = NULL;
    bool acts = false;
    for (verdict *v = u->verdicts[row]; v; v = v->next)
        if (!v->source) {
            acts |= v->settled;
            cure = v->cure;
            v->settled = true;
        }
    if (cure && !acts)
        fl_log_warning("%s is varied, but all its values give one result: it has no effect unless %s",
                       fl_settings[row].name, cure);
}

void fl_unused_warn(fl_unused *unused) {
    for (int row = 0; row < fl_setting_count; row++)
        if (unused->varied[row])
            warn_of_varied(unused, row);
    for (int row = 0; row < fl_setting_count; row++)
        for (const verdict *v = unused->verdicts[row]; v; v = v->next)
            if (!v->settled)
                warn_of_group(unused, row, v);
}
