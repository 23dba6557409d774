/* A study as its file and the command line give it. A plain scenario is a study that varies nothing.
 * docs/reference/studies.md defines the file. */
#pragma once

#include "common/base/arena.h"
#include "common/scenario/settings.h"

enum { FL_MAX_KEYS = 8, FL_MAX_VARIANTS = 64, FL_MAX_CLAIMS = 256 };

/* A value, or a list of them, as it was written. `text` is NULL if none was. */
typedef struct {
    const char *text;
    int origin; /* its line, or FL_FROM_COMMAND */
} fl_given;

/* By row of fl_settings. */
typedef struct {
    fl_given normal[FL_MAX_SETTINGS], quick[FL_MAX_SETTINGS];
} fl_layer;

typedef struct {
    const char *name;
    fl_layer settings; /* a varied key holds a list here */
    bool baseline;     /* drawn as a level across the figure */
} fl_variant;

typedef struct {
    const char *path;
    fl_layer settings;             /* the scenario's sections, and what --quick changes */
    fl_given set[FL_MAX_SETTINGS]; /* from --set */
    int key_count;
    struct {
        const fl_setting *setting;
        fl_given values;
    } keys[FL_MAX_KEYS];
    int variant_count;
    fl_variant *variants[FL_MAX_VARIANTS];
    json_t *options; /* the rest of [study], as strings; "lines" says where each stood */
    json_t *claims;  /* an array of such objects, each with its "name" and "line" */
} fl_study;

/* Borrows `path`. Returns NULL and fills `error` on failure. */
fl_study *fl_study_read(fl_arena *arena, const char *path, fl_error *error);

/* These apply "section.key=value" and "section.key=values" over the file, and borrow it. */
bool fl_study_set(fl_study *study, const char *assignment, fl_error *error);
bool fl_study_vary(fl_study *study, const char *assignment, fl_error *error);

/* The setting's place among the varied keys, or -1. */
int fl_study_key(const fl_study *study, const fl_setting *setting);
