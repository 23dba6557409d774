#include "common/rules/effects.h"

#include <string.h>

#include "common/base/text.h"
#include "common/propagation/model.h"
#include "common/reports/interpolator.h"
#include "common/reports/kind.h"

/* A table of schemes, of which a setting chooses one. */
typedef struct {
    const char *key;
    bool (*row)(int row, const char **name, const fl_read **reads); /* false past the last */
    const fl_read *(*chosen)(const fl_scenario *scenario);
    bool (*in_use)(const fl_scenario *scenario); /* NULL if it always is */
    const char *in_use_when;
} table;

static bool model_row(int row, const char **name, const fl_read **reads) {
    const fl_channel_model *model = fl_channel_model_at(row);
    if (model) {
        *name = model->name;
        *reads = model->family->reads;
    }
    return model != NULL;
}

static const fl_read *chosen_model(const fl_scenario *s) {
    return fl_channel_model_of(s)->family->reads;
}

static bool kind_row(int row, const char **name, const fl_read **reads) {
    const fl_report_kind *kind = fl_report_kind_at(row);
    if (kind) {
        *name = kind->name ? kind->name : "a file";
        *reads = kind->reads;
    }
    return kind != NULL;
}

static const fl_read *chosen_kind(const fl_scenario *s) {
    return fl_report_kind_of(s)->reads;
}

static bool interpolator_row(int row, const char **name, const fl_read **reads) {
    const fl_interpolator *interpolator = fl_interpolator_at(row);
    if (interpolator) {
        *name = interpolator->name;
        *reads = interpolator->reads;
    }
    return interpolator != NULL;
}

static const fl_read *chosen_interpolator(const fl_scenario *s) {
    return fl_interpolator_at(s->precoder.interpolation)->reads;
}

static const fl_read *reads_of_type(int type) {
    return type == FL_PRECODER_BLOCK || type == FL_PRECODER_RAMP ? fl_whole_symbol_index_reads : NULL;
}

static bool type_row(int row, const char **name, const fl_read **reads) {
    *name = fl_setting_named("precoder.type")->choice(row);
    *reads = reads_of_type(row);
    return *name != NULL;
}

static const fl_read *chosen_type(const fl_scenario *s) {
    return reads_of_type(s->precoder.type);
}

enum { KINDS = 1 };
static const table tables[] = {
    {"channel.profile", model_row, chosen_model, NULL, NULL},
    [KINDS] = {"precoder.codebook", kind_row, chosen_kind, fl_follows_fading, "precoder.type = linear or thp"},
    {"precoder.interpolation", interpolator_row, chosen_interpolator, fl_follows_fading,
     "precoder.type = linear or thp"},
    {"precoder.type", type_row, chosen_type, NULL, NULL},
};

/* NULL if the list, which may itself be NULL, lacks the key. */
static const fl_read *entry_in(const fl_read *reads, const char *key) {
    if (!reads)
        return NULL;
    while (reads->key && strcmp(reads->key, key) != 0)
        reads++;
    return reads->key ? reads : NULL;
}

static bool holds(const fl_read *read, const fl_scenario *scenario) {
    return !read->acts || read->acts(scenario);
}

/* The rows of a table that list a key, and those that do not. */
enum { MOST_ROWS = 128 };
typedef struct {
    const char *names[2][MOST_ROWS]; /* [whether it lists the key] */
    int counts[2];
    const fl_read *first;
    bool alike;                         /* all that list it do so under one condition */
    char conditions[FL_CONDITION_TEXT]; /* theirs, in words */
} census;

static census count_readers(const table *t, const char *key) {
    census c = {.alike = true};
    const char *name = NULL;
    const fl_read *reads = NULL;
    for (int row = 0; row < MOST_ROWS && t->row(row, &name, &reads); row++) {
        const fl_read *read = entry_in(reads, key);
        c.names[read != NULL][c.counts[read != NULL]++] = name;
        c.first = c.first ? c.first : read;
        c.alike &= !read || read->acts == c.first->acts;
        if (read && read->acts && !strstr(c.conditions, read->when))
            fl_append(c.conditions, sizeof c.conditions, "%s%s", *c.conditions ? "; for others, " : "", read->when);
    }
    return c;
}

static bool of_one_series(const char *a, const char *b) {
    const size_t length = strlen(a);
    return length == strlen(b) && strncmp(a, b, length - 1) == 0;
}

/* As "equal, tdl-a to tdl-e or custom". */
static void append_names(char *text, const char *const *names, int count) {
    for (int first = 0, last = 0; first < count; first = ++last) {
        while (last + 1 < count && of_one_series(names[first], names[last + 1]))
            last++;
        fl_append(text, FL_CONDITION_TEXT, "%s%s", first == 0 ? "" : last + 1 == count ? " or " : ", ", names[first]);
        if (last > first)
            fl_append(text, FL_CONDITION_TEXT, " to %s", names[last]);
    }
}

static void append_clause(char *text, const char *joint, const char *clause) {
    fl_append(text, FL_CONDITION_TEXT, "%s%s", *text && *clause ? joint : "", clause);
}

/* Words what it takes for a scheme of this table to read the key, less what `scenario`, if not NULL, already has.
 * False if none of its schemes reads it. */
static bool word_table(const table *t, const char *key, const fl_scenario *scenario, char *text) {
    const census c = count_readers(t, key);
    const fl_read *own = scenario ? entry_in(t->chosen(scenario), key) : NULL;
    *text = '\0';
    if (!c.first)
        return false;
    if (t->in_use && !(scenario && t->in_use(scenario)))
        append_clause(text, "", t->in_use_when);
    if (!own && c.counts[false]) {
        const bool by_readers = c.counts[true] <= 2 * c.counts[false];
        append_clause(text, ", and ", t->key);
        fl_append(text, FL_CONDITION_TEXT, by_readers ? " = " : " is other than ");
        append_names(text, c.names[by_readers], c.counts[by_readers]);
    }
    const fl_read *read = own ? own : c.alike ? c.first : NULL;
    if (read && read->acts && !(own && own->acts(scenario)))
        append_clause(text, ", and ", read->when);
    else if (!read && !scenario)
        fl_append(text, FL_CONDITION_TEXT, " (and for some, %s)", c.conditions);
    return true;
}

static bool schemes_read(const char *key, const fl_scenario *scenario, char *cure) {
    const table *nearest = NULL;
    for (const table *t = tables; t < tables + FL_COUNT(tables); t++) {
        const fl_read *read = entry_in(t->chosen(scenario), key);
        const bool in_use = !t->in_use || t->in_use(scenario);
        if (read && in_use && holds(read, scenario))
            return true;
        if (read && !nearest)
            nearest = t;
    }
    if (scenario->precoder.scheme && count_readers(&tables[KINDS], key).first) {
        append_clause(cure, "", FL_NO_OWN_SCHEME);
        return false;
    }
    if (nearest)
        return !word_table(nearest, key, scenario, cure);
    for (const table *t = tables; t < tables + FL_COUNT(tables); t++)
        if (word_table(t, key, scenario, cure))
            return false;
    return true;
}

static bool stream_reads(const char *key, const fl_scenario *scenario, char *cure) {
    const fl_read *read = entry_in(fl_stream_reads, key);
    if (read ? holds(read, scenario) : strncmp(key, "channel.", strlen("channel.")) == 0)
        return true;
    append_clause(cure, "", read ? read->when : "the channel carries fadeloop's own link, not other people's samples");
    return false;
}

bool fl_setting_acts(const fl_setting *setting, const fl_scenario *scenario, fl_use use, char cure[FL_CONDITION_TEXT]) {
    const fl_read *standing_in = entry_in(fl_stand_ins, setting->name);
    *cure = '\0';
    if (standing_in && holds(standing_in, scenario))
        return true;
    if ((use == FL_ON_STREAM && !stream_reads(setting->name, scenario, cure)) ||
        !schemes_read(setting->name, scenario, cure))
        return false;
    for (const fl_read *read = fl_link_conditions; (read = entry_in(read, setting->name)); read++)
        if (!holds(read, scenario))
            append_clause(cure, ", and ", read->when);
    return !*cure;
}

void fl_setting_conditions(const fl_setting *setting, char text[FL_CONDITION_TEXT]) {
    char clause[FL_CONDITION_TEXT];
    *text = '\0';
    for (const table *t = tables; t < tables + FL_COUNT(tables); t++)
        if (word_table(t, setting->name, NULL, clause))
            append_clause(text, "; or ", clause);
    for (const fl_read *read = fl_link_conditions; (read = entry_in(read, setting->name)); read++)
        append_clause(text, strstr(text, "; or ") ? "; and in each case " : ", and ", read->when);
    const fl_read *standing_in = entry_in(fl_stand_ins, setting->name);
    if (standing_in)
        append_clause(text, "; or ", standing_in->when);
}
