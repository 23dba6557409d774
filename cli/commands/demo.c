#include "cli/commands/demo.h"

#include <errno.h>
#include <string.h>

#include "cli/runner/runner.h"
#include "cli/study/shipped.h"
#include "common/base/interrupt.h"
#include "common/program/program.h"
#include "common/rules/resolve.h"

static const struct {
    const char *label;
    fl_strings assignments;
} links[] = {{"none", {1, {"precoder.type=none"}}},
             {"good (0.1 ms late)", {0}},
             {"late and lossy (1.5 ms)", {2, {"feedback.delay_ms=1.5", "feedback.loss=0.5"}}}};

static void print_row(const char *label, const json_t *result) {
    const double sent = fl_result_number(result, "reports_sent");
    printf("%-27s %.1e   %.1e to %.1e", label, fl_result_number(result, "ber"), fl_result_number(result, "ber_low"),
           fl_result_number(result, "ber_high"));
    if (sent > 0)
        printf("   %4.0f kbit/s   %3.0f %%   %4.2f ms", fl_result_number(result, "feedback_rate_bps") / 1e3,
               100 * fl_result_number(result, "reports_lost") / sent, fl_result_number(result, "mean_feedback_age_ms"));
    putchar('\n');
}

static bool run_link(const char *path, int row, fl_error *error) {
    fl_scenario scenario;
    if (!fl_scenario_load(&scenario, path, &links[row].assignments, error) || !fl_scenario_resolve(&scenario, error))
        return false;
    json_t *result = fl_run_daemons(&scenario, error);
    if (result && !fl_interrupted())
        print_row(links[row].label, result);
    json_decref(result);
    return result != NULL;
}

static bool flush(fl_error *error) {
    return fflush(stdout) == 0 || fl_fail(error, "cannot write to standard output: %s", strerror(errno));
}

bool fl_command_demo(int argc, char **argv, fl_error *error) {
    const fl_option options[] = {{0}};
    const fl_command command = {.name = "fadeloop demo",
                                .operands = "",
                                .summary = "Runs one link with no feedback, with good feedback and with bad feedback.",
                                .options = options};
    fl_strings operands;
    char path[PATH_MAX];
    if (!fl_command_parse(&command, argc, argv, &operands, error) || !fl_find_shipped("demo.ini", path, error))
        return false;
    fl_interrupt_watch();
    puts("Three daemons over TCP: 4x2 antennas, two QPSK streams at 16 dB, estimated CSI,\n"
         "a carrier offset of 0.3 subcarrier spacings and 100 Hz of Doppler.\n\n"
         "Feedback                    BER       95 % interval        Rate used     Lost    Mean age");
    for (int row = 0; row < FL_COUNT(links) && !fl_interrupted(); row++)
        if (!flush(error) || !run_link(path, row, error))
            return false;
    printf("\nTry your own: %s run demo --set feedback.delay_ms=0.7\n", program_invocation_name);
    return flush(error);
}
