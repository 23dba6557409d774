/* A study spelled out as points. They are numbered curve by curve, in the order of the rows that they become. */
#pragma once

#include "cli/study/study.h"
#include "cli/study/values.h"

enum { FL_MAX_POINTS = 100000 };

/* A variant with everything applied. A study with no variants has one, with no name. */
typedef struct {
    const char *name;
    fl_scenario scenario; /* not resolved */
    fl_values values[FL_MAX_KEYS];
} fl_grid;

typedef struct {
    const fl_grid *grid;
    int step; /* along its curve, from 0 */
    const char *values[FL_MAX_KEYS];
} fl_point;

typedef struct {
    const fl_study *study;
    int point_count;
    fl_point *points;
    const char *y; /* the field that the floor applies to */
    double floor;  /* 0 for none */
    /* All that decides the counts: version, seed, scenario, keys, variants, floor and the digests of files. */
    json_t *definition;
    /* What does not affect the counts: the keys of [study] with x and y filled in, and path, quick, regridded,
     * baselines, claims. */
    json_t *presentation;
} fl_plan;

/* Borrows `study`. Checks every value, every combination of them and every claim. */
fl_plan *fl_plan_create(fl_arena *arena, const fl_study *study, bool quick, fl_error *error);

/* A point's resolved scenario. */
bool fl_plan_scenario(const fl_plan *plan, int point, fl_scenario *scenario, fl_error *error);

/* Logs the warnings of common/rules/advice.h, once for all the points. */
bool fl_plan_advise(const fl_plan *plan, fl_error *error);

/* Builds the cores for each point that `finished` has no result for, and then does that. */
bool fl_plan_check_runnable(const fl_plan *plan, json_t *const *finished, fl_error *error);

/* A new flat object: the variant, the varied keys, and then every scalar of `result`, which may be NULL. */
json_t *fl_plan_row(const fl_plan *plan, int point, json_t *result);

/* As in "open loop, channel.snr_db = 4". */
void fl_plan_name_point(const fl_plan *plan, int point, char *text, size_t size);
