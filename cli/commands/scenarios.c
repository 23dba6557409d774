/* `fadeloop scenarios`: lists the shipped scenarios, or copies one out. */
#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/commands/commands.h"
#include "cli/study/owned.h"
#include "cli/study/shipped.h"
#include "common/base/output.h"

enum { LARGEST_SCENARIO = 1 << 20 };

/* A shipped scenario starts with a comment, whose first line says what it is. */
static bool list_one(fl_arena *arena, const char *folder, const char *file, fl_error *error) {
    char *text = fl_text_read(arena, fl_format(arena, "%s/%s", folder, file), LARGEST_SCENARIO, error);
    if (!text)
        return false;
    printf("%-14s %s\n", fl_study_name(arena, file), *text == ';' ? fl_trim(fl_next_line(&text) + 1) : "");
    return true;
}

static bool list(fl_arena *arena, fl_error *error) {
    char folder[PATH_MAX];
    if (!fl_find_shipped(".", folder, error))
        return false;
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, NULL, versionsort);
    bool ok = count >= 0 || fl_fail(error, "%s: cannot list this folder", folder);
    for (int i = 0; i < count; i++) {
        if (ok && *entries[i]->d_name != '.' && fl_has_suffix(entries[i]->d_name, ".ini"))
            ok = list_one(arena, folder, entries[i]->d_name, error);
        free(entries[i]);
    }
    free(entries);
    return ok;
}

static bool copy(fl_arena *arena, const char *given, const char *out, fl_error *error) {
    char path[PATH_MAX];
    struct stat status;
    const char *name = fl_study_name(arena, given);
    if (!fl_find_shipped(fl_format(arena, "%s.ini", name), path, error) &&
        !fl_find_shipped(fl_format(arena, "studies/%s.ini", name), path, error))
        return fl_reject(error, "no shipped scenario is named '%.80s'; 'fadeloop scenarios' lists them", given);
    if (strcmp(out, "-") != 0 && stat(out, &status) == 0 && S_ISREG(status.st_mode))
        return fl_reject(error, "%s: exists already, and may hold your edits; remove it, or choose another --out", out);
    const char *text = fl_text_read(arena, path, LARGEST_SCENARIO, error);
    return text && fl_write_file(out, text, strlen(text), error);
}

bool fl_command_scenarios(int argc, char **argv, fl_error *error) {
    const char *out = NULL;
    const fl_option options[] = {
        {"out", "FILE", "write it to this new file, and not to standard output", .value = &out}, {0}};
    const fl_command command = {
        "fadeloop scenarios",
        "[NAME]",
        "Lists the shipped scenarios, which run by name, or prints a scenario or study to edit.",
        0,
        1,
        options,
        NULL};
    fl_strings operands;
    if (!fl_command_parse(&command, argc, argv, &operands, error))
        return false;
    if (out && !operands.count)
        return fl_reject(error, "--out needs the NAME of a scenario to copy; 'fadeloop scenarios' lists them");
    fl_arena arena = {0};
    const bool ok = operands.count ? copy(&arena, operands.items[0], out ? out : "-", error) : list(&arena, error);
    fl_arena_release(&arena);
    return ok;
}
