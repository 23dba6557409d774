#include "channel/daemon/modes.h"
#include "channel/parallel_channel.h"
#include "common/base/log.h"
#include "common/program/program.h"
#include "common/scenario/settings.h"
#include "proto/daemon/daemon.h"

int main(int argc, char **argv) {
    static fl_channel_options o = {.listen_tx = FL_DEFAULT_TX_ADDRESS,
                                   .listen_rx = FL_DEFAULT_RX_ADDRESS,
                                   .in_socket = "req",
                                   .out_socket = "rep",
                                   .threads = 1};
    const char *threads = NULL;
    fl_strings assignments = {0}, operands;
    const fl_option options[] = {
        {"listen-tx", "HOST:PORT", "where the transmitter connects (" FL_DEFAULT_TX_ADDRESS ")", .value = &o.listen_tx},
        {"listen-rx", "HOST:PORT", "where receivers connect (" FL_DEFAULT_RX_ADDRESS ")", .value = &o.listen_rx},
        {"in", "FILE", "take samples from a raw or SigMF file, from - or, once an antenna, from tcp://HOST:PORT",
         .values = &o.in},
        {"out", "FILE", "write them likewise; a ZeroMQ endpoint is bound", .values = &o.out},
        {"in-format", "TYPE", "a raw input's datatype, such as cf32 or ci16 (by its name, else cf32)",
         .value = &o.in_format},
        {"out-format", "TYPE", "cf32 or ci16", .value = &o.out_format},
        {"in-socket", "KIND", "req, pull or sub (req)", .value = &o.in_socket},
        {"out-socket", "KIND", "rep, push or pub (rep)", .value = &o.out_socket},
        {"samples", "N", "stop after this many input samples an antenna", .value = &o.samples},
        {"threads", "N", "share the work among this many threads, with the same output (1)", .value = &threads},
        FL_SET_OPTION(&assignments),
        FL_DAEMON_OPTIONS(&o.daemon),
        {0},
    };
    const fl_command command = {
        "fadeloop-channel",
        "SCENARIO",
        "Adds multipath, offsets and noise: between fadeloop-tx and fadeloop-rx, or from --in to --out.",
        1,
        1,
        options,
        fl_settings_print_help};
    fl_error error;
    fl_scenario scenario;
    if (!fl_program_start(command.name, &error) || !fl_command_parse(&command, argc, argv, &operands, &error) ||
        !fl_option_integer("threads", threads, 1, FL_MAX_THREADS, &o.threads, &error) ||
        !fl_scenario_load(&scenario, operands.items[0], &assignments, &error))
        return fl_log_error(&error);
    fl_log_set_quiet(o.daemon.quiet);
    const bool ok =
        o.in.count || o.out.count ? fl_serve_stream(&o, &scenario, &error) : fl_serve_link(&o, &scenario, &error);
    return ok ? 0 : fl_log_error(&error);
}
