#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/commands/commands.h"
#include "cli/plot/figure.h"
#include "cli/study/claims.h"
#include "cli/study/owned.h"
#include "cli/study/shipped.h"
#include "cli/sweep/sweeper.h"

typedef struct {
    fl_sweep_options options;
    const fl_ranks *ranks;
    const char *folder;
    bool list;
    int verdicts[FL_VERDICTS]; /* how many of each, so far */
} reproduction;

static bool flush(fl_error *error) {
    return fflush(stdout) == 0 || fl_fail(error, "cannot write to standard output: %s", strerror(errno));
}

static bool make_folders(fl_arena *arena, const char *folder, fl_error *error) {
    if (!*folder)
        return fl_reject(error, "--out is empty; it takes a folder");
    char *path = fl_format(arena, "%s/", folder);
    for (char *slash = path; *path && (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        if (mkdir(path, 0777) != 0 && errno != EEXIST)
            return fl_reject(error, "%s: cannot make the folder: %s", path, strerror(errno));
    }
    return fl_arena_ok(arena, error);
}

static void print_findings(reproduction *r, const fl_findings *findings) {
    for (const fl_finding *f = findings->items; f < findings->items + findings->count; f++) {
        printf("\n  Claim      %s\n", f->statement);
        if (*f->source)
            printf("  Source     %s\n", f->source);
        printf("  Published  %s\n  Measured   %s\n  Verdict    %s%s\n", f->published, f->measured,
               fl_verdict_name(f->verdict), r->options.quick && f->verdict != FL_TOO_FEW_FRAMES ? " (rough)" : "");
        r->verdicts[f->verdict]++;
    }
}

static bool draw(const fl_results *results, fl_arena *arena, const char *stem, fl_error *error) {
    static const char *const endings[] = {"svg", "png", "pdf", "html"};
    static const fl_figure_options as_in_study;
    fl_figure figure;
    if (!fl_figure_build(&figure, arena, results, &as_in_study, error)) {
        fl_error_prefix(error, "%s.csv", stem);
        return false;
    }
    for (int i = 0; i < FL_COUNT(endings); i++)
        if (!fl_figure_save(&figure, fl_format(arena, "%s.%s", stem, endings[i]), error))
            return false;
    return true;
}

static bool run_study(reproduction *r, fl_arena *arena, const fl_plan *plan, fl_error *error) {
    const char *name = fl_study_name(arena, plan->study->path), *x = fl_member(plan->presentation, "x", NULL);
    const char *stem = fl_format(arena, "%s/%s%s", r->folder, name, r->options.quick ? "-quick" : "");
    fl_results results;
    fl_curves curves;
    fl_findings findings;
    printf("%s: %s\n", name, fl_member(plan->presentation, "title", ""));
    if (!flush(error) ||
        !fl_sweep(&results, arena, plan, fl_format(arena, "%s.csv", stem), &r->options, r->ranks, error) ||
        !fl_curves_build(&curves, arena, &results, x, error) || !fl_claims_measure(&findings, arena, &curves, error))
        return false;
    print_findings(r, &findings);
    if (!flush(error) || (x && !draw(&results, arena, stem, error)))
        return false;
    printf("\n  Files      %s.csv%s\n\n", stem, x ? ", .svg, .png, .pdf and .html" : "");
    return true;
}

static bool list(const reproduction *r, fl_arena *arena, const fl_strings *paths, fl_error *error) {
    for (int i = 0; i < paths->count; i++) {
        const fl_study *study = fl_sweep_read(arena, paths->items[i], &r->options, error);
        if (!study)
            return false;
        printf("%-28s %s\n", fl_study_name(arena, study->path), fl_member(study->options, "title", ""));
    }
    return flush(error);
}

static bool reproduce(reproduction *r, fl_arena *arena, const fl_strings *names, fl_error *error) {
    fl_strings paths = {0};
    const fl_plan *plans[FL_MAX_REPEATS];
    for (int i = 0; i < FL_MAX(names->count, 1); i++)
        if (!fl_find_studies(&paths, arena, names->count ? names->items[i] : "", error))
            return false;
    if (r->list)
        return list(r, arena, &paths, error);
    const int count = paths.count;
    for (int i = 0; i < count; i++) {
        const fl_study *study = fl_sweep_read(arena, paths.items[i], &r->options, error);
        plans[i] = study ? fl_plan_create(arena, study, r->options.quick, error) : NULL;
        if (!plans[i])
            return false;
    }
    if (!make_folders(arena, r->folder, error))
        return false;
    if (r->options.quick)
        puts("This is a quick run with few frames. Its figures and verdicts are rough.\n");
    for (int i = 0; i < count; i++) {
        fl_arena own = {0};
        const bool ok = run_study(r, &own, plans[i], error);
        fl_arena_release(&own);
        if (!ok)
            return false;
    }
    printf("Claims: %d reproduced, %d not reproduced, %d not reached, %d with no published value.\n",
           r->verdicts[FL_REPRODUCES], r->verdicts[FL_DOES_NOT_REPRODUCE], r->verdicts[FL_NOT_REACHED],
           r->verdicts[FL_NOTHING_PUBLISHED]);
    if (r->verdicts[FL_TOO_FEW_FRAMES])
        printf("Another %d had too few frames to judge; run them without --quick.\n", r->verdicts[FL_TOO_FEW_FRAMES]);
    return flush(error);
}

static bool lead(const fl_ranks *ranks, int argc, char **argv, fl_error *error) {
    reproduction r = {.ranks = ranks, .folder = "results"};
    const fl_option options[] = {
        {"list", NULL, "list the studies and run none", .flag = &r.list},
        {"out", "FOLDER", "for tables, figures and reports; by default results", .value = &r.folder},
        FL_SWEEP_OPTIONS(&r.options),
        {0},
    };
    const fl_command command = {"fadeloop reproduce",
                                "[NAME]...",
                                "Runs studies, and prints each published claim beside what was measured.\n"
                                "A NAME is a shipped study, the start of several names, or a file. With none, all run.",
                                0,
                                FL_MAX_REPEATS,
                                options,
                                NULL};
    fl_strings names;
    fl_arena arena = {0};
    const bool ok = fl_command_parse(&command, argc, argv, &names, error) && reproduce(&r, &arena, &names, error);
    fl_arena_release(&arena);
    return ok;
}

bool fl_command_reproduce(int argc, char **argv, fl_error *error) {
    return fl_ranks_run(lead, argc, argv, error);
}
