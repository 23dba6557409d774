#include "cli/study/shipped.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/study/owned.h"
#include "common/base/basics.h"
#include "common/base/output.h"

static bool is_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && !S_ISDIR(status.st_mode);
}

const char *fl_study_name(fl_arena *arena, const char *path) {
    const char *name = basename(path);
    return fl_format(arena, "%.*s", (int)strlen(name) - (fl_has_suffix(name, ".ini") ? 4 : 0), name);
}

static bool add(fl_strings *paths, fl_arena *arena, const char *path, fl_error *error) {
    for (int i = 0; i < paths->count; i++)
        if (strcmp(fl_study_name(arena, path), fl_study_name(arena, paths->items[i])) == 0)
            return fl_same_file(path, paths->items[i]) ||
                   fl_reject(error, "%s and %s would write the same files; rename one", paths->items[i], path);
    if (paths->count == FL_MAX_REPEATS)
        return fl_reject(error, "more than %d studies", FL_MAX_REPEATS);
    paths->items[paths->count++] = path;
    return fl_arena_ok(arena, error);
}

bool fl_find_studies(fl_strings *paths, fl_arena *arena, const char *name, fl_error *error) {
    char folder[PATH_MAX];
    if (strchr(name, '/') || (fl_has_suffix(name, ".ini") && is_file(name)))
        return add(paths, arena, name, error);
    if (!fl_find_shipped("studies", folder, error))
        return false;
    const char *exact = fl_format(arena, "%s/%s.ini", folder, fl_study_name(arena, name));
    if (is_file(exact))
        return add(paths, arena, exact, error);
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, NULL, versionsort);
    bool ok = true, found = false;
    for (int i = 0; i < count; i++) {
        const char *file = entries[i]->d_name;
        if (ok && *file != '.' && fl_has_suffix(file, ".ini") && strncmp(file, name, strlen(name)) == 0) {
            found = true;
            ok = add(paths, arena, fl_format(arena, "%s/%s", folder, file), error);
        }
        free(entries[i]);
    }
    free(entries);
    if (!found && is_file(name))
        return add(paths, arena, name, error);
    return found ? ok : fl_reject(error, "no study's name starts with '%.80s'; see 'fadeloop reproduce --list'", name);
}
