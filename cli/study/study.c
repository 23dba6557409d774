#include "cli/study/study.h"

#include <string.h>
#include <strings.h>

#include "cli/study/owned.h"
#include "common/base/text.h"
#include "common/scenario/ini_file.h"

static const char *const study_keys[] = {"title",     "description", "source",    "x",      "y",     "x_label",
                                         "y_label",   "x_scale",     "y_scale",   "gap_at", "floor", "quick.floor",
                                         "x_divisor", "mean_over",   "best_over", NULL};
static const char *const claim_keys[] = {"statement", "source", "measure",   "curve",     "versus",    "ber", "field",
                                         "at",        "unit",   "versus_at", "published", "tolerance", NULL};

typedef struct {
    fl_arena *arena;
    fl_study *study;
} reading;

/* What follows `word` and a separator at the start of `text`, or NULL. */
static const char *after(const char *text, const char *word) {
    const size_t length = strlen(word);
    if (strncasecmp(text, word, length) != 0 || (text[length] && !strchr(". \t", text[length])))
        return NULL;
    const char *rest = text + length + (text[length] != '\0');
    return rest + strspn(rest, " \t");
}

static const char *trimmed(const reading *r, const char *text) {
    return fl_trim(fl_format(r->arena, "%s", text));
}

int fl_study_key(const fl_study *study, const fl_setting *setting) {
    for (int key = 0; key < study->key_count; key++)
        if (study->keys[key].setting == setting)
            return key;
    return -1;
}

static bool vary(fl_study *study, const fl_setting *setting, fl_given values, fl_error *error) {
    int key = fl_study_key(study, setting);
    if (key >= 0 && (study->keys[key].values.origin > 0) == (values.origin > 0))
        return fl_reject(error, "%s is varied twice; join its values with a comma", setting->name);
    if (key < 0 && study->key_count == FL_MAX_KEYS)
        return fl_reject(error, "more than %d settings are varied", FL_MAX_KEYS);
    key = key < 0 ? study->key_count++ : key;
    study->keys[key].setting = setting;
    study->keys[key].values = values;
    return true;
}

static bool take_setting(const reading *r, fl_given *given, const char *name, const fl_ini_entry *entry,
                         fl_error *error) {
    const fl_setting *setting = fl_setting_find(name, error);
    if (!setting)
        return false;
    given += setting - fl_settings;
    if (given->text)
        return fl_reject(error, "%s was already set on line %d; remove one of the two", setting->name, given->origin);
    *given = (fl_given){fl_format(r->arena, "%s", entry->value), entry->line};
    return true;
}

/* The keys of [study] and [claim]. `versus` may be repeated, and gathers its values a line each. */
static bool take_word(const reading *r, json_t *object, const char *const *keys, const fl_ini_entry *entry,
                      fl_error *error) {
    char known[256] = "";
    const char *nearest = *keys;
    for (; *keys && !fl_names_match(*keys, entry->key); keys++) {
        fl_append(known, sizeof known, "%s%s", *known ? ", " : "", *keys);
        nearest = fl_edit_distance(entry->key, *keys) < fl_edit_distance(entry->key, nearest) ? *keys : nearest;
    }
    if (!*keys && fl_edit_distance(entry->key, nearest) <= 2)
        return fl_reject(error, "[%s] has no key %.60s; did you mean %s?", entry->section, entry->key, nearest);
    if (!*keys)
        return fl_reject(error, "[%s] has no key %.60s; it takes %s", entry->section, entry->key, known);
    json_t *lines = json_object_get(object, "lines");
    const char *earlier = fl_member(object, *keys, NULL), *value = trimmed(r, entry->value);
    if (earlier && strcmp(*keys, "versus") != 0)
        return fl_reject(error, "%s was already set on line %.0f; remove one of the two", *keys,
                         fl_member_number(lines, *keys));
    json_object_set_new(object, *keys, earlier ? json_sprintf("%s\n%s", earlier, value) : json_string(value));
    json_object_set_new(lines, *keys, json_integer(entry->line));
    return true;
}

static bool take_study_entry(const reading *r, const fl_ini_entry *entry, fl_error *error) {
    const char *varied = after(entry->key, "vary"), *quick = after(entry->key, "quick");
    if ((varied && !*varied) || (quick && !*quick))
        return fl_reject(error, "%s needs a setting, as in %s.channel.snr_db = 0:2:20", entry->key, entry->key);
    if (quick && !fl_names_match(quick, "floor"))
        return take_setting(r, r->study->settings.quick, quick, entry, error);
    if (!varied)
        return take_word(r, r->study->options, study_keys, entry, error);
    const fl_setting *setting = fl_setting_find(varied, error);
    return setting && vary(r->study, setting, (fl_given){fl_format(r->arena, "%s", entry->value), entry->line}, error);
}

static bool add_variant(const reading *r, const char *name, fl_error *error) {
    fl_study *study = r->study;
    for (int i = 0; i < study->variant_count; i++)
        if (strcmp(study->variants[i]->name, name) == 0)
            return fl_reject(error, "[variant %s] appears twice; give each its own name", name);
    if (!*name || study->variant_count == FL_MAX_VARIANTS)
        return fl_reject(error, "a study takes up to %d variants, each named as in [variant open loop]",
                         FL_MAX_VARIANTS);
    fl_variant *variant = fl_arena_object(r->arena, sizeof *variant, error);
    if (variant) {
        variant->name = name;
        study->variants[study->variant_count++] = variant;
    }
    return variant != NULL;
}

static bool take_variant_entry(const reading *r, fl_variant *variant, const fl_ini_entry *entry, fl_error *error) {
    const char *quick = after(entry->key, "quick"), *varied = after(entry->key, "vary");
    if (quick)
        return take_setting(r, variant->settings.quick, quick, entry, error);
    if (!fl_names_match(entry->key, "baseline"))
        return take_setting(r, variant->settings.normal, varied ? varied : entry->key, entry, error);
    const char *answer = trimmed(r, entry->value);
    variant->baseline = fl_names_match(answer, "yes") || fl_names_match(answer, "true");
    return variant->baseline || fl_names_match(answer, "no") || fl_names_match(answer, "false") ||
           fl_reject(error, "baseline = %.40s is not valid; it takes yes or no", answer);
}

static bool add_claim(const reading *r, const char *name, int line, fl_error *error) {
    json_t *claims = r->study->claims;
    for (size_t i = 0; i < json_array_size(claims); i++)
        if (strcmp(fl_member(json_array_get(claims, i), "name", ""), name) == 0)
            return fl_reject(error, "[claim %s] appears twice; give each its own name", name);
    if (json_array_size(claims) == FL_MAX_CLAIMS)
        return fl_reject(error, "a study takes up to %d claims", FL_MAX_CLAIMS);
    return json_array_append_new(claims, json_pack("{ss si s{}}", "name", name, "line", line, "lines")) == 0 ||
           fl_fail(error, "out of memory");
}

static bool take_entry(void *user, const fl_ini_entry *entry, fl_error *error) {
    const reading *r = user;
    fl_study *study = r->study;
    const char *section = trimmed(r, entry->section), *variant = after(section, "variant"),
               *claim = after(section, "claim");
    if (fl_names_match(section, "study"))
        return !entry->key || take_study_entry(r, entry, error);
    if (!entry->key)
        return claim     ? add_claim(r, trimmed(r, claim), entry->line, error)
               : variant ? add_variant(r, trimmed(r, variant), error)
                         : fl_ini_check_section(section, error);
    if (claim)
        return take_word(r, json_array_get(study->claims, json_array_size(study->claims) - 1), claim_keys, entry,
                         error);
    if (variant)
        return take_variant_entry(r, study->variants[study->variant_count - 1], entry, error);
    return take_setting(r, study->settings.normal,
                        fl_format(r->arena, "%s%s%s", section, *section ? "." : "", entry->key), entry, error);
}

fl_study *fl_study_read(fl_arena *arena, const char *path, fl_error *error) {
    reading r = {arena, fl_arena_object(arena, sizeof(fl_study), error)};
    if (!r.study)
        return NULL;
    r.study->path = path;
    r.study->options = fl_keep(arena, json_pack("{s{}}", "lines"));
    r.study->claims = fl_keep(arena, json_array());
    const bool ok = fl_arena_ok(arena, error) && fl_ini_read(path, take_entry, &r, error) && fl_arena_ok(arena, error);
    return ok ? r.study : NULL;
}

static const fl_setting *assigned(const char *assignment, fl_given *given, fl_error *error) {
    char name[128];
    const char *equals = strchr(assignment, '=');
    if (!equals) {
        fl_error_set(error, FL_BAD_INPUT, "expected section.key=value, but found '%.80s'", assignment);
        return NULL;
    }
    snprintf(name, sizeof name, "%.*s", (int)(equals - assignment), assignment);
    *given = (fl_given){equals + 1, FL_FROM_COMMAND};
    return fl_setting_find(name, error);
}

bool fl_study_set(fl_study *study, const char *assignment, fl_error *error) {
    fl_given given;
    const fl_setting *setting = assigned(assignment, &given, error);
    if (setting)
        study->set[setting - fl_settings] = given;
    else
        fl_error_prefix(error, "--set");
    return setting != NULL;
}

bool fl_study_vary(fl_study *study, const char *assignment, fl_error *error) {
    fl_given given;
    const fl_setting *setting = assigned(assignment, &given, error);
    const bool ok = setting && vary(study, setting, given, error);
    if (!ok)
        fl_error_prefix(error, "--vary");
    return ok;
}
