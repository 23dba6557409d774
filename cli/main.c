#include <string.h>

#include "cli/commands/commands.h"
#include "cli/commands/demo.h"
#include "common/base/log.h"
#include "common/program/program.h"

static const struct {
    const char *name, *summary;
    fl_subcommand *run;
} commands[] = {
    {"demo", "compare three feedback links, through the three daemons", fl_command_demo},
    {"run", "run one scenario, through the three daemons or in one process", fl_command_run},
    {"status", "show a running link's peers, settings and counts", fl_command_status},
    {"set", "change the faults, SNR, offset or Doppler of a running link", fl_command_set},
    {"codebook", "design or inspect a codebook", fl_command_codebook},
    {"sweep", "run a scenario at many settings, on all cores or MPI ranks", fl_command_sweep},
    {"plot", "draw a sweep's results as a figure or an HTML report", fl_command_plot},
    {"reproduce", "run the shipped studies and check their published claims", fl_command_reproduce},
    {"profiles", "list the channel profiles and their delay spreads", fl_command_profiles},
    {"scenarios", "list the shipped scenarios, or copy one out to edit", fl_command_scenarios},
    {"settings", "list or search the settings that a scenario may hold", fl_command_settings},
};

static void print_help(FILE *out) {
    fputs("Usage: fadeloop COMMAND [ARGUMENT]...\nA closed-loop MIMO-OFDM link emulator.\n\n", out);
    for (int i = 0; i < FL_COUNT(commands); i++)
        fprintf(out, "  %-11s %s\n", commands[i].name, commands[i].summary);
    fputs("\n'fadeloop COMMAND --help' describes one.\n", out);
}

static bool dispatch(int argc, char **argv, fl_error *error) {
    if (argc < 2) {
        print_help(stderr);
        return fl_reject(error, "a command is missing");
    }
    for (int i = 0; i < FL_COUNT(commands); i++)
        if (strcmp(argv[1], commands[i].name) == 0)
            return commands[i].run(argc - 1, argv + 1, error);
    if (strcmp(argv[1], "--version") == 0 || strcmp(argv[1], "-V") == 0)
        puts(FL_VERSION_TEXT);
    else if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 || strcmp(argv[1], "help") == 0)
        print_help(stdout);
    else
        return fl_reject(error, "unknown command '%.40s'; see 'fadeloop --help'", argv[1]);
    return true;
}

int main(int argc, char **argv) {
    fl_error error;
    return fl_program_start("fadeloop", &error) && dispatch(argc, argv, &error) ? 0 : fl_log_error(&error);
}
