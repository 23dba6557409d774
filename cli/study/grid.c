#include "cli/study/grid.h"

#include <stdlib.h>

/* --quick runs this many times fewer frames, unless the study says how many. */
enum { QUICK_DIVISOR = 50 };

typedef struct {
    fl_grid *grid;
    fl_arena *arena;
    const fl_study *study;
    const fl_layer *own; /* the variant's */
    bool quick;
} building;

static const char *folder_of(const building *b, fl_given given) {
    return given.origin > 0 ? b->study->path : NULL;
}

static bool blame(const building *b, fl_given given, const char *option, fl_error *error) {
    if (given.origin > 0)
        fl_error_prefix(error, "%s:%d", b->study->path, given.origin);
    else
        fl_error_prefix(error, "%s", option);
    return false;
}

/* A value that is not `used` is still checked. */
static bool apply(const building *b, int row, fl_given given, bool used, fl_error *error) {
    if (!given.text)
        return true;
    const char *value = fl_value_parse(b->arena, &fl_settings[row], given.text, folder_of(b, given), error);
    if (!value || (used && !fl_setting_parse(&fl_settings[row], &b->grid->scenario, value, error)))
        return blame(b, given, "--set", error);
    if (used)
        b->grid->scenario.origin[row] = given.origin;
    return true;
}

static bool list(const building *b, int key, fl_given given, bool used, fl_error *error) {
    const fl_setting *setting = b->study->keys[key].setting;
    fl_values values;
    if (!given.text)
        return true;
    if (!fl_values_parse(&values, b->arena, setting, given.text, folder_of(b, given), error))
        return blame(b, given, "--vary", error);
    if (used) {
        b->grid->values[key] = values;
        b->grid->scenario.origin[setting - fl_settings] = given.origin;
    }
    return true;
}

/* Keeps the study's quick values that lie within a variant's own range, or goes back to that range if none does. */
static void narrow(fl_values *quick, fl_values own) {
    double low = HUGE_VAL, high = -HUGE_VAL, value = 0;
    for (int i = 0; i < own.count; i++)
        if (fl_parse_number(own.items[i], NULL, &value)) {
            low = fmin(low, value);
            high = fmax(high, value);
        }
    int kept = 0;
    for (int i = 0; i < quick->count; i++)
        if (fl_parse_number(quick->items[i], NULL, &value) && value >= low && value <= high)
            quick->items[kept++] = quick->items[i];
    *quick = kept ? (fl_values){kept, quick->items} : own;
}

static bool build_key(const building *b, int key, fl_error *error) {
    const fl_study *study = b->study;
    const int row = (int)(study->keys[key].setting - fl_settings);
    fl_values *values = &b->grid->values[key];
    if (study->keys[key].values.origin == FL_FROM_COMMAND)
        return list(b, key, study->keys[key].values, true, error);
    if (!list(b, key, b->own->normal[row].text ? b->own->normal[row] : study->keys[key].values, true, error))
        return false;
    const fl_values full = *values;
    if (!list(b, key, study->settings.quick[row], b->quick, error))
        return false;
    if (b->own->normal[row].text && values->items != full.items)
        narrow(values, full);
    if (!list(b, key, b->own->quick[row], b->quick, error))
        return false;
    if (!study->set[row].text)
        return true;
    values->count = 1;
    values->items[0] = fl_value_parse(b->arena, &fl_settings[row], study->set[row].text, NULL, error);
    b->grid->scenario.origin[row] = FL_FROM_COMMAND;
    return values->items[0] || blame(b, study->set[row], "--set", error);
}

static bool build_setting(const building *b, int row, fl_error *error) {
    const fl_study *study = b->study;
    const int key = fl_study_key(study, &fl_settings[row]);
    if (!apply(b, row, study->settings.normal[row], true, error))
        return false;
    if (key >= 0)
        return build_key(b, key, error);
    if (!apply(b, row, b->own->normal[row], true, error))
        return false;
    fl_scenario *scenario = &b->grid->scenario;
    if (b->quick && fl_settings[row].offset == offsetof(fl_scenario, link.frames)) {
        const uint64_t frames = scenario->link.frames;
        scenario->link.frames = frames == UINT64_MAX ? frames : (frames + QUICK_DIVISOR - 1) / QUICK_DIVISOR;
        scenario->origin[row] = scenario->origin[row] ? scenario->origin[row] : FL_FROM_COMMAND;
    }
    return apply(b, row, study->settings.quick[row], b->quick, error) &&
           apply(b, row, b->own->quick[row], b->quick, error) && apply(b, row, study->set[row], true, error);
}

bool fl_grid_build(fl_grid *grid, fl_arena *arena, const fl_study *study, const fl_variant *variant, bool quick,
                   fl_error *error) {
    static const fl_layer empty;
    const building b = {grid, arena, study, variant ? &variant->settings : &empty, quick};
    grid->name = variant ? variant->name : NULL;
    fl_scenario_defaults(&grid->scenario);
    snprintf(grid->scenario.file, sizeof grid->scenario.file, "%s", study->path);
    for (int row = 0; row < fl_setting_count; row++)
        if (!build_setting(&b, row, error))
            return false;
    return true;
}
