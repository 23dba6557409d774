#include "cli/study/plan.h"

#include <string.h>

#include "cli/runner/runner.h"
#include "cli/study/claims.h"
#include "cli/study/definition.h"
#include "cli/study/grid.h"
#include "cli/study/owned.h"
#include "common/base/interrupt.h"
#include "common/base/text.h"
#include "common/rules/advice.h"
#include "common/rules/resolve.h"

static double size_of(const fl_study *study, const fl_grid *grid) {
    double size = 1;
    for (int key = 0; key < study->key_count; key++)
        size *= grid->values[key].count;
    return size;
}

/* The key that curves run `along` changes fastest, and then the last key. */
static void add_points(fl_plan *plan, const fl_grid *grid, int along) {
    const int length = along < 0 ? 1 : grid->values[along].count;
    for (int i = 0; i < size_of(plan->study, grid); i++) {
        fl_point *point = &plan->points[plan->point_count++];
        *point = (fl_point){.grid = grid, .step = i % length};
        for (int key = plan->study->key_count - 1, rest = i / length; key >= 0; key--) {
            const fl_values *values = &grid->values[key];
            point->values[key] = values->items[key == along ? point->step : rest % values->count];
            rest /= key == along ? 1 : values->count;
        }
    }
}

static bool blame_point(const fl_plan *plan, int point, fl_error *error) {
    char name[256];
    fl_plan_name_point(plan, point, name, sizeof name);
    if (*name)
        fl_append(error->message, sizeof error->message, " (at %s)", name);
    return false;
}

bool fl_plan_scenario(const fl_plan *plan, int point, fl_scenario *scenario, fl_error *error) {
    const fl_point *p = &plan->points[point];
    memcpy(scenario, &p->grid->scenario, sizeof *scenario);
    bool ok = true;
    for (int key = 0; ok && key < plan->study->key_count; key++)
        ok = fl_setting_parse(plan->study->keys[key].setting, scenario, p->values[key], error);
    if (ok && scenario->link.frames == UINT64_MAX && scenario->link.target_errors == UINT64_MAX &&
        scenario->link.target_packet_errors == UINT64_MAX)
        ok = fl_scenario_reject(scenario, "link.frames", error, "would never end; give a number, or --target-errors");
    return (ok && fl_scenario_resolve(scenario, error)) || blame_point(plan, point, error);
}

static bool check_points(fl_plan *plan, fl_arena *arena, fl_error *error) {
    json_t *rows = fl_keep(arena, json_array());
    for (int point = 0; point < plan->point_count; point++) {
        fl_scenario scenario;
        if (!fl_plan_scenario(plan, point, &scenario, error) ||
            !fl_note_files(json_object_get(plan->definition, "files"), &scenario, error))
            return false;
        if (plan->points[point].step == 0)
            json_array_append_new(rows, fl_plan_row(plan, point, NULL));
    }
    const fl_results empty = {rows, plan->definition, plan->presentation};
    fl_curves curves;
    fl_findings findings;
    return fl_curves_build(&curves, arena, &empty, fl_member(plan->presentation, "x", NULL), error) &&
           fl_claims_measure(&findings, arena, &curves, error);
}

fl_plan *fl_plan_create(fl_arena *arena, const fl_study *study, bool quick, fl_error *error) {
    const int count = FL_MAX(study->variant_count, 1);
    fl_plan *plan = FL_NEW(arena, fl_plan, 1);
    fl_grid *base = FL_NEW(arena, fl_grid, 1 + count);
    if (!fl_arena_ok(arena, error) || !fl_grid_build(base, arena, study, NULL, quick, error))
        return NULL;
    fl_grid *grids = base + 1;
    double size = 0;
    for (int i = 0; i < count && size <= FL_MAX_POINTS; i++) {
        if (!fl_grid_build(&grids[i], arena, study, study->variants[i], quick, error))
            return NULL;
        size += size_of(study, &grids[i]);
    }
    if (size > FL_MAX_POINTS) {
        fl_error_set(error, FL_BAD_INPUT, "%s: the sweep has %s%.0f points, and the limit is %d", study->path,
                     count > 1 ? "at least " : "", size, FL_MAX_POINTS);
        return NULL;
    }
    int along = -1;
    *plan = (fl_plan){.study = study, .points = FL_NEW(arena, fl_point, size)};
    if (!fl_plan_present(plan, arena, quick, &along, error) || !fl_plan_define(plan, arena, base, grids, along, error))
        return NULL;
    for (int i = 0; i < count; i++)
        add_points(plan, &grids[i], along);
    return check_points(plan, arena, error) ? plan : NULL;
}

/* The settings, less those on which building the cores cannot fail. */
static json_t *structure_of(const fl_scenario *scenario) {
    static const char *const harmless[] = {
        "channel.snr_db",    "link.seed",    "link.frames", "link.target_errors", "link.target_packet_errors",
        "feedback.rate_bps", "feedback.loss"};
    json_t *settings = fl_settings_json(scenario);
    for (int i = 0; i < FL_COUNT(harmless); i++)
        json_object_del(settings, harmless[i]);
    return settings;
}

bool fl_plan_advise(const fl_plan *plan, fl_error *error) {
    fl_arena arena = {0};
    fl_advice *advice = fl_advice_create(&arena, FL_ON_LINK, error);
    bool ok = advice != NULL;
    for (int key = 0; ok && key < plan->study->key_count; key++)
        fl_advice_vary(advice, plan->study->keys[key].setting);
    for (int point = 0; ok && point < plan->point_count && !fl_interrupted(); point++) {
        fl_scenario scenario;
        ok = fl_plan_scenario(plan, point, &scenario, error);
        if (ok)
            fl_advice_add(advice, &scenario);
    }
    ok = ok && fl_arena_ok(&arena, error);
    if (ok && !fl_interrupted())
        fl_advice_give(advice);
    fl_arena_release(&arena);
    return ok;
}

bool fl_plan_check_runnable(const fl_plan *plan, json_t *const *finished, fl_error *error) {
    json_t *checked = NULL;
    bool ok = true;
    for (int point = 0; ok && point < plan->point_count && !fl_interrupted(); point++) {
        fl_scenario scenario;
        ok = fl_plan_scenario(plan, point, &scenario, error);
        if (!ok || finished[point])
            continue;
        json_t *structure = structure_of(&scenario);
        ok = json_equal(structure, checked) || fl_check_runnable(&scenario, error) || blame_point(plan, point, error);
        json_decref(checked);
        checked = structure;
    }
    json_decref(checked);
    return ok && fl_plan_advise(plan, error);
}

static void add_scalars(json_t *row, const char *prefix, json_t *object) {
    const char *field = NULL;
    json_t *value = NULL;
    json_object_foreach (object, field, value) {
        char name[128];
        snprintf(name, sizeof name, "%s%s", prefix, field);
        if (!json_is_array(value) && !json_is_object(value))
            json_object_set(row, name, value);
    }
}

json_t *fl_plan_row(const fl_plan *plan, int point, json_t *result) {
    const fl_point *p = &plan->points[point];
    json_t *row = json_object(), *users = json_object_get(result, "users");
    if (p->grid->name)
        json_object_set_new(row, "variant", json_string(p->grid->name));
    for (int key = 0; key < plan->study->key_count; key++) {
        const fl_setting *setting = plan->study->keys[key].setting;
        json_object_set_new(row, setting->name, fl_value_json(setting, p->values[key]));
    }
    add_scalars(row, "", result);
    for (size_t user = 0; user < json_array_size(users); user++) {
        char prefix[32];
        snprintf(prefix, sizeof prefix, "user%zu_", user);
        add_scalars(row, prefix, json_array_get(users, user));
    }
    return row;
}

void fl_plan_name_point(const fl_plan *plan, int point, char *text, size_t size) {
    const fl_point *p = &plan->points[point];
    snprintf(text, size, "%s", p->grid->name ? p->grid->name : "");
    for (int key = 0; key < plan->study->key_count; key++)
        fl_append(text, size, "%s%s = %s", *text ? ", " : "", plan->study->keys[key].setting->name, p->values[key]);
}
