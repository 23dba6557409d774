#include "common/scenario/shipped.h"

#include <dlfcn.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "common/base/basics.h"
#include "common/base/log.h"

/* From PREFIX/bin or PREFIX/lib, from build/bin or build/lib, and from build/sanitize/bin. */
static const char *const places[] = {"../share/fadeloop/scenarios", "../../scenarios", "../../../scenarios"};

bool fl_path_beside_code(const char *name, char *path, size_t size, fl_error *error) {
    char own[PATH_MAX];
    Dl_info symbol;
    struct link_map *object = NULL; /* the program's own has an empty name */
    const bool in_library = dladdr1(places, &symbol, (void **)&object, RTLD_DL_LINKMAP) && *object->l_name;
    const char *file = in_library ? object->l_name : "/proc/self/exe";
    const char *slash = realpath(file, own) ? strrchr(own, '/') : NULL;
    if (!slash || snprintf(path, size, "%.*s/%s", (int)(slash - own), own, name) >= (int)size)
        return fl_fail(error, "cannot find the folder that fadeloop is installed in, through %s", file);
    return true;
}

bool fl_find_shipped(const char *name, char found[PATH_MAX], fl_error *error) {
    for (int i = 0; i < FL_COUNT(places); i++) {
        char relative[PATH_MAX], path[PATH_MAX];
        snprintf(relative, sizeof relative, "%s/%s", places[i], name);
        if (!fl_path_beside_code(relative, path, sizeof path, error))
            return false;
        if (realpath(path, found))
            return true;
    }
    return fl_reject(error, "%s is in neither %s nor %s, from this program; install it with 'make install'", name,
                     places[0], places[1]);
}

static bool is_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && !S_ISDIR(status.st_mode);
}

bool fl_find_scenario(const char *name, char found[PATH_MAX], fl_error *error) {
    char study[PATH_MAX];
    if (snprintf(found, PATH_MAX, "%s", name) >= PATH_MAX)
        return fl_reject(error, "%.80s...: the path is longer than %d bytes", name, PATH_MAX - 1);
    if (!*name || strpbrk(name, "/.") || is_file(name))
        return true;
    snprintf(study, sizeof study, "studies/%.200s.ini", name);
    const char *file = strchr(study, '/') + 1;
    if (!fl_find_shipped(file, found, error) && !fl_find_shipped(study, found, error))
        return is_file(file)
                   ? fl_reject(error, "%.200s: cannot open: there is no such file; did you mean %s?", name, file)
                   : fl_reject(error,
                               "%.200s: cannot open: it is neither a file nor a shipped scenario; 'fadeloop "
                               "scenarios' lists those",
                               name);
    char local[PATH_MAX];
    if (realpath(file, local) && strcmp(local, found) != 0)
        fl_log_warning("%s means the shipped scenario; for the file in this folder, give %s", name, file);
    return true;
}
