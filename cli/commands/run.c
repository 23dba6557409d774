#include "cli/commands/commands.h"
#include "cli/runner/runner.h"
#include "common/base/files.h"
#include "common/base/interrupt.h"
#include "common/link/transfer.h"
#include "common/program/program.h"
#include "common/rules/advice.h"
#include "common/rules/resolve.h"
#include "common/scenario/settings.h"
#include "proto/address.h"
#include "proto/scheme/option.h"

/* Only one process sees the true channel and the receiver's estimate side by side, so --export runs in one. */
static bool check_export(const fl_extras *extras, const fl_scenario *scenario, fl_error *error) {
    const char *other = fl_other_format(extras->export, ".npz");
    if (other || strcmp(extras->export, "-") == 0)
        return fl_reject(error,
                         "--export %.200s: the frames are written as NumPy arrays; name a file that ends in .npz",
                         extras->export);
    if (extras->send || extras->dashboard)
        return fl_reject(error, "--export does not go with %s", extras->send ? "--send" : "the dashboard");
    return scenario->link.clock != FL_CLOCK_WALL ||
           fl_scenario_reject(scenario, "link.clock", error, "needs the daemons, but --export runs in one process");
}

static bool run(fl_arena *arena, int argc, char **argv, fl_error *error) {
    bool in_process = false;
    fl_extras extras = {.prints = true};
    fl_strings assignments = {0}, operands;
    const fl_option options[] = {
        FL_SET_OPTION(&assignments),
        {"in-process", NULL, "run in this process; the counts are the same", .flag = &in_process},
        {"dashboard", NULL, "serve the dashboard, and take 'fadeloop status' and 'fadeloop set'",
         .flag = &extras.dashboard},
        {"http", "HOST:PORT", "do so there, and not on " FL_DEFAULT_HTTP_ADDRESS, .value = &extras.http},
        FL_SCHEME_OPTION(&extras.scheme),
        {"export", "FILE.npz", "write each frame's channel, estimate, precoders and errors; runs in this process",
         .value = &extras.export},
        FL_SEND_OPTION(&extras.send),
        FL_RECEIVE_OPTION(&extras.receive),
        FL_JSON_OPTION(&extras.json),
        {0},
    };
    const fl_command command = {"fadeloop run",
                                "SCENARIO",
                                "Runs the three daemons on free loopback ports and prints what the receiver measured.",
                                1,
                                1,
                                options,
                                fl_settings_print_help};
    fl_scenario scenario;
    if (!fl_command_parse(&command, argc, argv, &operands, error) ||
        !fl_scenario_load(&scenario, operands.items[0], &assignments, error) ||
        !fl_scheme_option_apply(arena, extras.scheme, &scenario, error) ||
        !fl_transfer_settle(&scenario, extras.send, error) || !fl_scenario_resolve(&scenario, error))
        return false;
    if (!extras.send != !extras.receive)
        return fl_reject(error, "--send and --receive go together; to keep nothing, give --receive /dev/null");
    extras.dashboard |= extras.http != NULL;
    if (extras.export && !check_export(&extras, &scenario, error))
        return false;
    in_process |= extras.export != NULL;
    if (in_process && extras.dashboard)
        return fl_reject(error, "the dashboard needs the daemons; leave out --in-process");
    fl_scenario_advise(&scenario);
    fl_interrupt_watch();
    json_t *result = (in_process ? fl_run_in_process_with : fl_run_daemons_with)(&scenario, &extras, error);
    const bool ok = result && fl_result_print(result, extras.json, fl_result_stream(extras.receive), error);
    json_decref(result);
    return ok;
}

bool fl_command_run(int argc, char **argv, fl_error *error) {
    fl_arena arena = {0};
    const bool ok = run(&arena, argc, argv, error);
    fl_arena_release(&arena);
    return ok;
}
