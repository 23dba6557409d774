#include "proto/scheme/option.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/base/files.h"
#include "common/base/text.h"
#include "proto/scheme/hosted.h"

#define SERVED "unix:/"

/* The object stays loaded until the program ends. */
static bool load_compiled(const char *file, fl_plain_scheme *scheme, fl_error *error) {
    char path[PATH_MAX];
    if (!realpath(file, path)) /* dlopen would look for a bare name among the system's libraries */
        return fl_reject(error, "cannot read: %s", strerror(errno));
    void *object = dlopen(path, RTLD_NOW);
    if (!object)
        return fl_reject(error, "%s", dlerror());
    const fl_plain_scheme *defined = dlsym(object, "fadeloop_plugin");
    if (!defined)
        return fl_reject(error, "it does not define 'const fadeloop_scheme fadeloop_plugin'");
    *scheme = *defined;
    return fl_files_note_input(file, error);
}

static bool name_python(const char *spec, fl_plain_scheme *scheme, fl_error *error) {
    const char *colon = strrchr(spec, ':');
    char file[PATH_MAX];
    if (!colon || colon == spec || !colon[1])
        return fl_reject(error, "expected FILE.py:CLASS, MODULE:CLASS or FILE.so");
    snprintf(file, sizeof file, "%.*s", (int)(colon - spec), spec);
    if (fl_has_suffix(file, ".py") && access(file, R_OK) != 0)
        return fl_reject(error, "cannot read: %s", strerror(errno));
    *scheme = fl_python_scheme(spec);
    return !fl_has_suffix(file, ".py") || fl_files_note_input(file, error);
}

static bool find(const char *spec, fl_plain_scheme *scheme, fl_error *error) {
    if (strncmp(spec, SERVED, strlen(SERVED)) != 0)
        return (fl_has_suffix(spec, ".so") ? load_compiled : name_python)(spec, scheme, error);
    *scheme = fl_served_scheme(strchr(spec, '/'));
    return true;
}

bool fl_scheme_option_apply(fl_arena *arena, const char *spec, fl_scenario *scenario, fl_error *error) {
    fl_plain_scheme plain;
    if (!spec)
        return true;
    const fl_scheme *scheme = find(spec, &plain, error) ? fl_plain_scheme_adapt(arena, &plain, error) : NULL;
    if (scheme)
        fl_scenario_use_scheme(scenario, scheme);
    else
        fl_error_prefix(error, "--scheme %.200s", spec);
    return scheme != NULL;
}
