#include "cli/commands/commands.h"
#include "cli/study/owned.h"
#include "cli/sweep/sweeper.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/base/units.h"

typedef struct {
    fl_sweep_options shared;
    fl_strings varied;
    const char *out, *target, *floor;
} arguments;

static void print_more_help(FILE *out) {
    fputs("VALUES are separated by commas. Each is one value, or a range:\n"
          "  channel.snr_db=0:2:20              first:step:last\n"
          "  feedback.rate_bps=1e3:x10:1e6      first:xfactor:last\n"
          "  receiver.detector=zf,mmse\n"
          "  'channel.delays_ns=[0,50],[0,90]'  brackets or quotes hold a value that is a list\n"
          "The same command resumes a sweep that was stopped.\n",
          out);
    fl_settings_print_help(out);
}

static bool apply_stop_rules(fl_study *study, fl_arena *arena, const arguments *a, fl_error *error) {
    double floor = 0;
    if (a->target) {
        const char *assignment = fl_format(arena, "link.target_errors=%s", a->target);
        fl_scenario scratch;
        if (!fl_scenario_assign(&scratch, assignment, error)) {
            fl_error_prefix(error, "--target-errors");
            return false;
        }
        if (!fl_study_set(study, assignment, error))
            return false;
    }
    if (!a->floor)
        return true;
    if (!fl_names_match(a->floor, "none") && !(fl_parse_number(a->floor, NULL, &floor) && floor > 0))
        return fl_reject(error, "--floor %.40s is not valid; it takes a number above 0, or none", a->floor);
    json_object_set_new(study->options, "floor", json_string(a->floor));
    json_object_del(study->options, "quick.floor");
    return true;
}

static bool sweep(fl_arena *arena, const char *path, const arguments *a, const fl_ranks *ranks, fl_error *error) {
    fl_study *study = fl_sweep_read(arena, path, &a->shared, error);
    if (!study || !apply_stop_rules(study, arena, a, error))
        return false;
    for (int i = 0; i < a->varied.count; i++)
        if (!fl_study_vary(study, a->varied.items[i], error))
            return false;
    const fl_plan *plan = fl_plan_create(arena, study, a->shared.quick, error);
    fl_results results;
    if (plan && a->shared.quick)
        fl_log_info("--quick runs few frames, so its figures are rough");
    return plan && fl_sweep(&results, arena, plan, a->out, &a->shared, ranks, error);
}

static bool lead(const fl_ranks *ranks, int argc, char **argv, fl_error *error) {
    arguments a = {.out = "-"};
    const fl_option options[] = {
        {"vary", "SECTION.KEY=VALUES", "run each of these values; repeat it for a grid", .values = &a.varied},
        {"out", "FILE", "a .csv, .tsv or .json file; by default CSV on standard output", .value = &a.out},
        {"target-errors", "N", "end a point at N bit errors, or else at link.frames", .value = &a.target},
        {"floor", "BER", "end a curve with its first point below this", .value = &a.floor},
        FL_SWEEP_OPTIONS(&a.shared),
        {0},
    };
    const fl_command command = {"fadeloop sweep",
                                "SCENARIO",
                                "Runs a scenario or a study file at many settings, and writes a row for each.",
                                1,
                                1,
                                options,
                                print_more_help};
    fl_strings operands;
    fl_arena arena = {0};
    const bool ok =
        fl_command_parse(&command, argc, argv, &operands, error) && sweep(&arena, operands.items[0], &a, ranks, error);
    fl_arena_release(&arena);
    return ok;
}

bool fl_command_sweep(int argc, char **argv, fl_error *error) {
    return fl_ranks_run(lead, argc, argv, error);
}
