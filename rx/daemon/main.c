/* The command line of fadeloop-rx. */
#include "common/link/transfer.h"
#include "common/scenario/settings.h"
#include "proto/address.h"
#include "proto/daemon/program.h"
#include "rx/daemon/service.h"

int main(int argc, char **argv) {
    fl_rx_options o = {.channel_address = FL_DEFAULT_RX_ADDRESS, .feedback_address = FL_DEFAULT_FEEDBACK_ADDRESS};
    fl_strings assignments = {0};
    const fl_option options[] = {
        {"channel", "HOST:PORT", "the channel's --listen-rx (" FL_DEFAULT_RX_ADDRESS ")", .value = &o.channel_address},
        {"feedback", "HOST:PORT", "the transmitter's --listen-feedback (" FL_DEFAULT_FEEDBACK_ADDRESS ")",
         .value = &o.feedback_address},
        {"user", "N", "which user this is, counted from 0", .value = &o.user},
        FL_RECEIVE_OPTION(&o.file),
        FL_SET_OPTION(&assignments),
        FL_DAEMON_OPTIONS(&o.daemon),
        {0},
    };
    const fl_command command = {
        "fadeloop-rx",
        "SCENARIO",
        "Detects the channel's frames, counts errors, and reports precoders to the transmitter.",
        1,
        1,
        options,
        fl_settings_print_help};
    fl_error error;
    fl_scenario scenario;
    const bool ok = fl_daemon_program_start(&command, argc, argv, &assignments, &o.daemon, &scenario, &error) &&
                    fl_serve_receiver(&o, &scenario, &error);
    return fl_daemon_program_end(ok, &error);
}
