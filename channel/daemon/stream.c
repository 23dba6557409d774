/* fadeloop-channel on files, pipes and ZeroMQ streams. */
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "channel/daemon/modes.h"
#include "channel/daemon/zeromq.h"
#include "channel/foreign.h"
#include "channel/parallel_channel.h"
#include "common/base/interrupt.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/rules/advice.h"
#include "common/rules/resolve.h"
#include "common/samples/reader.h"
#include "common/samples/writer.h"
#include "common/scenario/settings.h"

typedef struct {
    fl_reader *reader; /* the input is ZeroMQ if this is NULL, and the output if `writer` is */
    fl_writer *writer, *recorder;
    fl_zeromq *zeromq;
    fl_channel *channel;
    fl_parallel_channel *parallel;
    uint64_t left;         /* input samples that may still be read */
    fl_cf *in[2], *out[2]; /* the second of each is for overlapping */
} stream;

static bool is_endpoint(const fl_strings *names) {
    return strstr(names->items[0], "://") != NULL;
}

static bool check_names(const char *option, const fl_strings *names, const char *key, int antennas, fl_error *error) {
    if (names->count == 0)
        return fl_reject(error, "--%s is missing; --in and --out go together", option);
    if (!is_endpoint(names))
        return names->count == 1 ||
               fl_reject(error, "--%s takes one file, in which the antennas are interleaved", option);
    return names->count == antennas ||
           fl_reject(error, "--%s names %d ZeroMQ endpoint%s, but %s = %d; give one --%s for each antenna", option,
                     names->count, names->count > 1 ? "s" : "", key, antennas, option);
}

/* A recording knows its own rate better than a scenario file does, but the command line has the last word. */
static bool adopt_sample_rate(fl_scenario *scenario, const char *path, double rate, fl_error *error) {
    const fl_setting *setting = fl_setting_find("ofdm.sample_rate_hz", error);
    const int origin = scenario->origin[setting - fl_settings];
    char text[32] = "";
    if (rate == 0 || rate == scenario->ofdm.sample_rate_hz)
        return true;
    if (origin != FL_FROM_DEFAULT)
        fl_log_warning("%s was recorded at %.9g Hz, but ofdm.sample_rate_hz = %.9g; using the %s", path, rate,
                       scenario->ofdm.sample_rate_hz, origin == FL_FROM_COMMAND ? "latter" : "recording's");
    fl_append_number(text, sizeof text, rate);
    if (origin == FL_FROM_COMMAND || fl_setting_parse(setting, scenario, text, error))
        return true;
    fl_error_prefix(error, "%s: core:sample_rate", path);
    return false;
}

static bool open_input(stream *s, fl_arena *arena, const fl_channel_options *options, fl_scenario *scenario,
                       fl_error *error) {
    double limit = 0x1p63;
    if (options->samples &&
        !(fl_parse_number(options->samples, NULL, &limit) && limit >= 0 && limit <= 0x1p63 && limit == floor(limit)))
        return fl_reject(error, "--samples %.40s is not valid; it takes a whole number", options->samples);
    s->left = (uint64_t)limit;
    if (is_endpoint(&options->in))
        return true;
    s->reader = fl_reader_open(arena, options->in.items[0], options->in_format, scenario->link.tx_antennas, error);
    return s->reader && adopt_sample_rate(scenario, options->in.items[0], fl_reader_sample_rate(s->reader), error);
}

static bool open_outputs(stream *s, fl_arena *arena, const fl_channel_options *options, const fl_scenario *scenario,
                         fl_error *error) {
    fl_writer_config file = {options->out.items[0],
                             options->out_format,
                             scenario->link.rx_antennas,
                             "The output of fadeloop-channel",
                             scenario,
                             s->reader ? options->in.items[0] : NULL};
    if (!is_endpoint(&options->out)) {
        s->writer = fl_writer_open(arena, &file, error);
        if (!s->writer)
            return false;
    }
    file.path = options->daemon.record;
    file.format = NULL;
    if (options->daemon.record) {
        s->recorder = fl_recorder_open(arena, file, error);
        if (!s->recorder)
            return false;
    }
    if (s->reader && s->writer)
        return true;
    const fl_zeromq_config sockets = {s->reader ? NULL : &options->in, s->writer ? NULL : &options->out,
                                      options->in_socket, options->out_socket, scenario->ofdm.sample_rate_hz};
    s->zeromq = fl_zeromq_open(arena, &sockets, error);
    return s->zeromq != NULL;
}

/* Returns the samples read: 0 at the end, or -1. */
static int read_block(stream *s, fl_cf *in, fl_error *error) {
    if (s->left == 0)
        return 0;
    const int count = s->reader ? fl_reader_read(s->reader, in, error) : fl_zeromq_read(s->zeromq, in, error);
    if (count < 0)
        return count;
    const uint64_t taken = FL_MIN((uint64_t)count, s->left);
    s->left -= taken;
    return (int)taken;
}

static bool write_block(stream *s, const fl_cf *out, int count, fl_error *error) {
    const int room = fl_channel_room(FL_SAMPLE_BLOCK);
    return (s->writer ? fl_writer_write(s->writer, out, room, count, error)
                      : fl_zeromq_write(s->zeromq, out, room, count, error)) &&
           (!s->recorder || fl_writer_write(s->recorder, out, room, count, error));
}

static bool pass_in_turn(stream *s, fl_error *error) {
    for (;;) {
        const int count = read_block(s, s->in[0], error);
        if (count <= 0)
            return count == 0;
        const int made = fl_parallel_channel_process(s->parallel, s->in[0], FL_SAMPLE_BLOCK, count, s->out[0],
                                                     fl_channel_room(FL_SAMPLE_BLOCK));
        if (!write_block(s, s->out[0], made, error))
            return false;
    }
}

/* Writes the last block and reads the next while the other threads start on this one. */
static bool pass_overlapped(stream *s, fl_error *error) {
    int count = read_block(s, s->in[0], error), made = 0, now = 0;
    for (; count > 0; now = !now) {
        fl_parallel_channel_start(s->parallel, s->in[now], FL_SAMPLE_BLOCK, count, s->out[now],
                                  fl_channel_room(FL_SAMPLE_BLOCK));
        count = made == 0 || write_block(s, s->out[!now], made, error) ? read_block(s, s->in[!now], error) : -1;
        made = fl_parallel_channel_finish(s->parallel);
    }
    return count == 0 && (made == 0 || write_block(s, s->out[!now], made, error));
}

/* Whoever feeds a pipe or a socket may wait for our output before sending more. */
static bool can_read_ahead(const fl_strings *in) {
    struct stat status;
    return !is_endpoint(in) && strcmp(in->items[0], "-") != 0 &&
           (stat(in->items[0], &status) != 0 || S_ISREG(status.st_mode));
}

static bool pass_all(stream *s, const fl_channel_options *options, fl_error *error) {
    return (options->threads > 1 && can_read_ahead(&options->in) ? pass_overlapped : pass_in_turn)(s, error) &&
           (s->writer ? fl_writer_finish(s->writer, error) : fl_zeromq_drain(s->zeromq, error)) &&
           (!s->recorder || fl_writer_finish(s->recorder, error));
}

static void print_result(const stream *s, const fl_channel_options *options) {
    const fl_channel *c = s->channel;
    if (options->daemon.json)
        fprintf(strcmp(options->out.items[0], "-") == 0 ? stderr : stdout,
                "{\"samples_in\": %" PRIu64 ", \"samples_out\": %" PRIu64 ", \"latency_samples\": %d}\n", c->input_time,
                c->output_time, fl_channel_latency(c));
    else
        fl_log_info("%" PRIu64 " samples an antenna in and %" PRIu64 " out, with a latency of %d%s", c->input_time,
                    c->output_time, fl_channel_latency(c), fl_interrupted() ? "; stopped by a signal" : "");
}

bool fl_serve_stream(const fl_channel_options *options, fl_scenario *scenario, fl_error *error) {
    fl_arena arena = {0};
    stream s = {0};

    fl_interrupt_watch();
    fl_keep_channel_settings(scenario);
    bool ok = check_names("in", &options->in, "link.tx_antennas", scenario->link.tx_antennas, error) &&
              check_names("out", &options->out, "link.rx_antennas", scenario->link.rx_antennas, error) &&
              open_input(&s, &arena, options, scenario, error) && fl_scenario_resolve(scenario, error);
    if (ok) {
        *scenario = fl_scenario_for_user(scenario, 0);
        fl_scenario_advise_on_stream(scenario);
        for (int i = 0; i < (options->threads > 1 ? 2 : 1); i++) {
            s.in[i] = FL_NEW(&arena, fl_cf, scenario->link.tx_antennas * FL_SAMPLE_BLOCK);
            s.out[i] = FL_NEW(&arena, fl_cf, scenario->link.rx_antennas * fl_channel_room(FL_SAMPLE_BLOCK));
        }
        s.channel = fl_channel_create(&arena, scenario, 0, error);
        s.parallel =
            s.channel ? fl_parallel_channel_create(&arena, s.channel, scenario, 0, options->threads, error) : NULL;
    }
    ok = ok && s.parallel && open_outputs(&s, &arena, options, scenario, error) && pass_all(&s, options, error);
    if (ok)
        print_result(&s, options);
    fl_arena_release(&arena);
    return ok;
}
