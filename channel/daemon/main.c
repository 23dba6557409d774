#include "channel/daemon/modes.h"
#include "channel/daemon/radios/service.h"
#include "channel/parallel_channel.h"
#include "common/base/log.h"
#include "proto/address.h"
#include "proto/daemon/program.h"

static void warn_if_given(const fl_option *first, int count, const char *when) {
    for (const fl_option *o = first; o < first + count; o++)
        if (o->flag ? *o->flag : o->value && *o->value)
            fl_log_warning("--%s has no effect %s", o->name, when);
}

static bool serve(int argc, char **argv, fl_sections *sections, fl_error *error) {
    enum { LINK_OPTIONS = 2, RADIO_OPTIONS = 12 }; /* the table starts with these */
    static fl_radio_options o = {.places = {{.prefix = "--in-"}, {.prefix = "--out-"}}, .threads = 1};
    fl_place *in = &o.places[FL_SENDS], *out = &o.places[FL_HEARS];
    const char *listen_tx = NULL, *listen_rx = NULL, *threads = NULL;
    fl_strings assignments = {0}, operands;
    const fl_option options[] = {
        {"listen-tx", "HOST:PORT", "where the transmitter connects (" FL_DEFAULT_TX_ADDRESS ")", .value = &listen_tx},
        {"listen-rx", "HOST:PORT", "where receivers connect (" FL_DEFAULT_RX_ADDRESS ")", .value = &listen_rx},
        {"in", "FILE", "take samples from a recording, - or tcp://HOST:PORT; repeat it to give one for each antenna",
         .values = &in->names},
        {"out", "FILE", "write them likewise; a ZeroMQ endpoint is bound", .values = &out->names},
        {"in-format", "TYPE", "a raw input's datatype, such as cf32 or ci16 (by its name, else cf32)",
         .value = &in->format},
        {"out-format", "TYPE", "likewise the output's", .value = &out->format},
        {"in-socket", "KIND", "req, pull or sub (req)", .value = &in->socket},
        {"out-socket", "KIND", "rep, push or pub (rep)", .value = &out->socket},
        {"in-key", "KEY", "the key to subscribe to (the first that comes)", .value = &in->key},
        {"out-key", "KEY", "the key to publish under (none)", .value = &out->key},
        {"out-tags", NULL, "add the header that a GNU Radio source with pass_tags needs", .flag = &out->tags},
        {"samples", "N", "stop after this many input samples an antenna", .value = &o.samples},
        {"pace", "FACTOR", "keep to this share of real time; 0 for none (1 if link.clock = wall)", .value = &o.pace},
        {"ahead-ms", "MS", "how far one radio may run ahead of another (5)", .value = &o.ahead_ms},
        {"threads", "N", "share the work among this many threads, with the same output (1)", .value = &threads},
        FL_SET_OPTION(&assignments),
        FL_DAEMON_OPTIONS(&o.daemon),
        {0},
    };
    const fl_command command = {
        "fadeloop-channel",
        "SCENARIO",
        "Adds multipath, offsets and noise: between fadeloop-tx and fadeloop-rx, from --in to --out,\n"
        "or among the scenario's [radio] sections.",
        1,
        1,
        options,
        fl_settings_print_help};
    fl_scenario scenario;
    if (!fl_program_start(command.name, error) || !fl_command_parse(&command, argc, argv, &operands, error) ||
        !fl_option_integer("threads", threads, 1, FL_MAX_THREADS, &o.threads, error) ||
        !fl_scenario_load_with(&scenario, operands.items[0], &assignments,
                               &(fl_radio_sections){fl_sections_take, sections}, error))
        return false;
    fl_log_set_quiet(o.daemon.quiet);
    if (in->names.count || out->names.count || sections->radio_count || sections->path_count) {
        warn_if_given(options, LINK_OPTIONS, "on other people's samples");
        return o.daemon.scheme
                   ? fl_reject(error, "--scheme makes reports on our own link, and other people's radios send none")
                   : fl_serve_radios(&o, sections, &scenario, error);
    }
    warn_if_given(options + LINK_OPTIONS, RADIO_OPTIONS, "without --in and --out, or [radio] sections");
    const fl_channel_options link = {listen_tx ? listen_tx : FL_DEFAULT_TX_ADDRESS,
                                     listen_rx ? listen_rx : FL_DEFAULT_RX_ADDRESS, o.threads, o.daemon};
    return fl_scheme_option_apply(sections->arena, o.daemon.scheme, &scenario, error) &&
           fl_serve_link(&link, &scenario, error);
}

int main(int argc, char **argv) {
    static fl_arena arena;
    static fl_sections sections = {.arena = &arena};
    fl_error error;
    const bool ok = serve(argc, argv, &sections, &error);
    fl_arena_release(&arena);
    return fl_daemon_program_end(ok, &error);
}
