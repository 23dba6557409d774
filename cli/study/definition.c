#include "cli/study/definition.h"

#include <errno.h>
#include <sha2.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/study/curves.h"
#include "cli/study/owned.h"
#include "cli/study/summary.h"
#include "common/base/text.h"
#include "common/scenario/inputs.h"

static bool reject_option(const fl_study *study, const char *key, const char *cause, fl_error *error) {
    return fl_reject(error, "%s:%.0f: %s = %.80s %s", study->path,
                     fl_member_number(json_object_get(study->options, "lines"), key), key,
                     fl_member(study->options, key, ""), cause);
}

static bool check_options(const fl_study *study, fl_error *error) {
    static const char *const levels[] = {"floor", "quick.floor", "gap_at"}, *const scales[] = {"x_scale", "y_scale"};
    for (int i = 0; i < FL_COUNT(levels); i++)
        if (!fl_names_match(fl_member(study->options, levels[i], "none"), "none") &&
            !(fl_member_number(study->options, levels[i]) > 0))
            return reject_option(study, levels[i], "is not valid; it takes a number above 0, or none", error);
    for (int i = 0; i < FL_COUNT(scales); i++) {
        const char *scale = fl_member(study->options, scales[i], "log");
        if (!fl_names_match(scale, "log") && !fl_names_match(scale, "linear"))
            return reject_option(study, scales[i], "is not valid; it takes log or linear", error);
    }
    if (json_object_get(study->options, "x_divisor") &&
        !(fl_member_number(study->options, "x_divisor") > 0 && json_object_get(study->options, "x_label")))
        return reject_option(study, "x_divisor", "is not valid; it takes a number above 0, and an x_label that says so",
                             error);
    return true;
}

static json_t *key_names(const fl_study *study) {
    json_t *names = json_array();
    if (study->variant_count)
        json_array_append_new(names, json_string("variant"));
    for (int key = 0; key < study->key_count; key++)
        json_array_append_new(names, json_string(study->keys[key].setting->name));
    return names;
}

static bool choose_x(fl_plan *plan, fl_arena *arena, int *along, fl_error *error) {
    const fl_study *study = plan->study;
    const json_t *names = fl_keep(arena, key_names(study));
    const char *x = fl_member(study->options, "x", NULL), *key = fl_key_behind(names, x);
    if (x && !key)
        return reject_option(study, "x", "is not varied; add a vary line for it, or name a setting that has one",
                             error);
    if (!key)
        return true;
    for (int i = 0; i < study->key_count; i++)
        if (strcmp(key, study->keys[i].setting->name) == 0)
            *along = i;
    if (!x || fl_names_match(x, key))
        json_object_set_new(plan->presentation, "x", json_string(key));
    return true;
}

/* The keys that an option joins must be varied, and cannot be the one that curves run along. */
static bool check_joined(const fl_study *study, fl_arena *arena, const char *option, int along, fl_error *error) {
    fl_error cause;
    const json_t *names = fl_summary_keys(arena, study->options, option, &cause);
    if (!names)
        return reject_option(study, option, fl_format(arena, "is not valid: %s", cause.message), error);
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
        const int key = fl_study_key(study, fl_setting_find(name, &cause));
        if (key < 0)
            return reject_option(
                study, option, fl_format(arena, "names %s, which is not varied; add a vary line for it", name), error);
        if (key == along)
            return reject_option(study, option,
                                 fl_format(arena, "names %s, which the curves run along; set x to another key", name),
                                 error);
    }
    return true;
}

/* Whether the curves may be other than those that the claims were written for. */
static bool is_regridded(const fl_study *study, bool quick) {
    for (int key = 0; key < study->key_count; key++) {
        const ptrdiff_t row = study->keys[key].setting - fl_settings;
        if (study->keys[key].values.origin == FL_FROM_COMMAND || study->set[row].text ||
            (quick && study->settings.quick[row].text))
            return true;
    }
    return false;
}

bool fl_plan_present(fl_plan *plan, fl_arena *arena, bool quick, int *along, fl_error *error) {
    const fl_study *study = plan->study;
    json_t *shown = plan->presentation = fl_keep(arena, json_copy(study->options)), *baselines = json_array();
    for (int i = 0; i < study->variant_count; i++)
        if (study->variants[i]->baseline)
            json_array_append_new(baselines, json_string(study->variants[i]->name));
    plan->y = fl_member(study->options, "y", "ber");
    const bool own_floor = quick && json_object_get(study->options, "quick.floor");
    plan->floor = fmax(fl_member_number(study->options, own_floor ? "quick.floor" : "floor"), 0);
    json_object_del(shown, "lines");
    json_object_set_new(shown, "y", json_string(plan->y));
    json_object_set_new(shown, "path", json_string(study->path));
    json_object_set_new(shown, "quick", json_boolean(quick));
    json_object_set_new(shown, "regridded", json_boolean(is_regridded(study, quick)));
    json_object_set_new(shown, "baselines", baselines);
    json_object_set(shown, "claims", study->claims);
    return fl_arena_ok(arena, error) && check_options(study, error) && choose_x(plan, arena, along, error) &&
           check_joined(study, arena, "mean_over", *along, error) &&
           check_joined(study, arena, "best_over", *along, error);
}

/* The varied keys' values, and the settings in which the grid differs from `base`. */
static json_t *describe_grid(const fl_study *study, const fl_grid *grid, const json_t *base) {
    json_t *settings = fl_settings_json(&grid->scenario), *vary = json_object();
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++)
        if (json_equal(json_object_get(settings, s->name), json_object_get(base, s->name)))
            json_object_del(settings, s->name);
    for (int key = 0; key < study->key_count; key++) {
        json_t *values = json_array();
        for (int i = 0; i < grid->values[key].count; i++)
            json_array_append_new(values, json_string(grid->values[key].items[i]));
        json_object_set_new(vary, study->keys[key].setting->name, values);
    }
    return json_pack("{ss so so}", "name", grid->name ? grid->name : "", "settings", settings, "vary", vary);
}

bool fl_plan_define(fl_plan *plan, fl_arena *arena, const fl_grid *base, const fl_grid *grids, int along,
                    fl_error *error) {
    const fl_study *study = plan->study;
    json_t *scenario = fl_settings_json(&base->scenario), *variants = json_array();
    for (int i = 0; i < FL_MAX(study->variant_count, 1); i++)
        json_array_append_new(variants, describe_grid(study, &grids[i], scenario));
    plan->definition = fl_keep(
        arena, json_pack("{ss sI so so ss so ss s{}}", "version", FL_VERSION, "seed",
                         (json_int_t)base->scenario.link.seed, "scenario", scenario, "keys", key_names(study), "along",
                         along < 0 ? "none" : study->keys[along].setting->name, "variants", variants, "floor",
                         plan->floor > 0 ? fl_format(arena, "%s < %.15g", plan->y, plan->floor) : "none", "files"));
    return fl_arena_ok(arena, error);
}

static bool digest_file(const char *path, char digest[SHA256_DIGEST_STRING_LENGTH], fl_error *error) {
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return fl_reject(error, "%s: not a regular file, which each point could read again", path);
    return SHA256File(path, digest) || fl_reject(error, "%s: cannot open: %s", path, strerror(errno));
}

bool fl_note_files(json_t *files, const fl_scenario *scenario, fl_error *error) {
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++) {
        const char *path = (const char *)scenario + s->offset;
        char digest[SHA256_DIGEST_STRING_LENGTH];
        if (!fl_setting_names_file(s, path) || json_object_get(files, path))
            continue;
        if (!digest_file(path, digest, error)) {
            const fl_error cause = *error;
            return fl_scenario_reject(scenario, s->name, error, "cannot be used: %s", cause.message);
        }
        if (json_object_set_new(files, path, json_string(digest)) != 0)
            return fl_scenario_reject(scenario, s->name, error, "is not a name in UTF-8");
    }
    return fl_scenario_note_inputs(scenario, error);
}

bool fl_check_files(json_t *files, fl_error *error) {
    for (void *at = json_object_iter(files); at; at = json_object_iter_next(files, at)) {
        const char *path = json_object_iter_key(at);
        char digest[SHA256_DIGEST_STRING_LENGTH];
        if (!digest_file(path, digest, error))
            return false;
        if (strcmp(digest, fl_member(files, path, "")) != 0)
            return fl_reject(error, "%s: not the file that the sweep began with; restore it to resume", path);
    }
    return true;
}

/* `spellings` maps old paths to new ones. `text` may be NULL, or no string. */
static void respell(json_t *text, const json_t *spellings) {
    const char *path = json_is_string(text) ? fl_member(spellings, json_string_value(text), NULL) : NULL;
    if (path)
        json_string_set(text, path);
}

static void respell_setting(json_t *definition, const char *name, const json_t *spellings) {
    const json_t *variants = json_object_get(definition, "variants");
    respell(json_object_get(json_object_get(definition, "scenario"), name), spellings);
    for (size_t v = 0; v < json_array_size(variants); v++) {
        const json_t *variant = json_array_get(variants, v);
        const json_t *values = json_object_get(json_object_get(variant, "vary"), name);
        respell(json_object_get(json_object_get(variant, "settings"), name), spellings);
        for (size_t i = 0; i < json_array_size(values); i++)
            respell(json_array_get(values, i), spellings);
    }
}

/* Both definitions list their files in the order in which the points first read them, which pairs them up. */
void fl_definition_respell(json_t *earlier, json_t *now) {
    json_t *old_files = json_object_get(earlier, "files"), *files = json_object_get(now, "files");
    if (json_object_size(old_files) != json_object_size(files))
        return;
    json_t *spellings = json_object(), *digests = json_object();
    for (void *old = json_object_iter(old_files), *at = json_object_iter(files); at;
         old = json_object_iter_next(old_files, old), at = json_object_iter_next(files, at)) {
        json_object_set_new(spellings, json_object_iter_key(old), json_string(json_object_iter_key(at)));
        json_object_set(digests, json_object_iter_key(at), json_object_iter_value(old));
    }
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++) {
        if (s->type != FL_SOURCE)
            continue;
        const char *old = fl_member(json_object_get(earlier, "scenario"), s->name, "");
        const char *path = fl_member(json_object_get(now, "scenario"), s->name, "");
        /* The scenario may name a file that every point overrides. */
        if (fl_setting_names_file(s, old) && fl_setting_names_file(s, path) && !json_object_get(old_files, old) &&
            !json_object_get(files, path))
            json_object_set_new(spellings, old, json_string(path));
        respell_setting(earlier, s->name, spellings);
    }
    json_object_set_new(earlier, "files", digests);
    json_decref(spellings);
}

bool fl_definition_upgrade(json_t *earlier) {
    fl_scenario defaults;
    fl_scenario_defaults(&defaults);
    json_t *scenario = json_object_get(earlier, "scenario");
    const size_t known = json_object_size(scenario);
    json_object_update_missing_new(scenario, fl_settings_json(&defaults));
    return json_object_size(scenario) > known;
}

/* Applies the members of `object` whose names have a section. */
static bool apply_all(fl_scenario *scenario, json_t *object) {
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach (object, name, value) {
        fl_error unused;
        char number[32] = "";
        if (!strchr(name, '.'))
            continue;
        if (json_is_number(value))
            fl_append_number(number, sizeof number, json_number_value(value));
        const fl_setting *setting = fl_setting_find(name, &unused);
        if (!setting || !fl_setting_parse(setting, scenario, fl_member(object, name, number), &unused))
            return false;
    }
    return true;
}

bool fl_row_scenario(json_t *definition, const json_t *row, fl_scenario *scenario) {
    const json_t *variants = json_object_get(definition, "variants");
    fl_scenario_defaults(scenario);
    for (size_t i = 0; i < json_array_size(variants); i++) {
        const json_t *variant = json_array_get(variants, i);
        if (strcmp(fl_member(variant, "name", ""), fl_member(row, "variant", "")) == 0)
            return apply_all(scenario, json_object_get(definition, "scenario")) &&
                   apply_all(scenario, json_object_get(variant, "settings")) && apply_all(scenario, (json_t *)row);
    }
    return false;
}
