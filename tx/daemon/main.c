/* The command line of fadeloop-tx. */
#include "common/link/transfer.h"
#include "common/scenario/settings.h"
#include "proto/address.h"
#include "proto/daemon/program.h"
#include "tx/daemon/service.h"

int main(int argc, char **argv) {
    fl_tx_options o = {.channel_address = FL_DEFAULT_TX_ADDRESS, .feedback_address = FL_DEFAULT_FEEDBACK_ADDRESS};
    fl_strings assignments = {0};
    const fl_option options[] = {
        {"channel", "HOST:PORT", "the channel's --listen-tx (" FL_DEFAULT_TX_ADDRESS ")", .value = &o.channel_address},
        {"listen-feedback", "HOST:PORT", "where receivers send reports (" FL_DEFAULT_FEEDBACK_ADDRESS ")",
         .value = &o.feedback_address},
        FL_SEND_OPTION(&o.file),
        FL_SET_OPTION(&assignments),
        FL_DAEMON_OPTIONS(&o.daemon),
        {0},
    };
    const fl_command command = {"fadeloop-tx",
                                "SCENARIO",
                                "Sends precoded OFDM frames to the channel, and takes the receivers' reports.",
                                1,
                                1,
                                options,
                                fl_settings_print_help};
    fl_error error;
    fl_scenario scenario;
    const bool ok = fl_daemon_program_start(&command, argc, argv, &assignments, &o.daemon, &scenario, &error) &&
                    fl_serve_transmitter(&o, &scenario, &error);
    return fl_daemon_program_end(ok, &error);
}
