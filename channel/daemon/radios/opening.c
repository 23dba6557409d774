/* From the command line and the scenario to a network that is ready to run. */
#include <limits.h>

#include "channel/daemon/radios/service.h"
#include "common/base/interrupt.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/samples/pipe_size.h"
#include "common/scenario/shorthands.h"

enum {
    LEAST_MESSAGE = 1024,   /* a message holds 1 ms of samples, within these bounds */
    MOST_MESSAGE = 1 << 17, /* well inside srsRAN's buffers */
    MESSAGES_AHEAD = 5,
    STALL_MS = 1000,
};

static int count_ports(const fl_description *d) {
    int ports = 0;
    for (int radio = 0; radio < d->topology.radio_count; radio++)
        for (fl_radio_side side = FL_SENDS; side <= FL_HEARS; side++)
            ports += fl_on_sockets(d, radio, side) ? d->places[radio][side].names.count : 0;
    return ports;
}

/* Leaves `*value` alone if `text` is NULL. */
static bool read_option(const char *name, const char *text, const char *unit, double least, double most, double *value,
                        fl_error *error) {
    return !text || (fl_parse_number(text, unit, value) && *value >= least && *value <= most) ||
           fl_reject(error, "--%s %.40s is not valid; it takes a number from %g to %g", name, text, least, most);
}

static bool read_end(const char *text, uint64_t *end, fl_error *error) {
    double limit = 0;
    if (text && !(fl_parse_number(text, NULL, &limit) && limit >= 0 && limit <= 0x1p63 && limit == floor(limit)))
        return fl_reject(error, "--samples %.40s is not valid; it takes a whole number", text);
    *end = text ? (uint64_t)limit : UINT64_MAX;
    return true;
}

static bool configure(fl_radio_service *s, const fl_scenario *scenario, fl_network_config *config, fl_error *error) {
    const fl_radio_options *o = s->options;
    const char *http = o->daemon.http;
    const bool has_sockets = count_ports(s->description) > 0;
    double ahead_ms = 0;
    int stall_ms = STALL_MS;
    s->rate = s->description->topology.paths[0]->scenario.ofdm.sample_rate_hz;
    s->pace = scenario->link.clock == FL_CLOCK_WALL;
    if (!read_option("pace", o->pace, "%", 0, 1000, &s->pace, error) ||
        !read_option("ahead-ms", o->ahead_ms, "ms", 0.001, 10000, &ahead_ms, error) ||
        !fl_option_integer("silence-ms", o->daemon.silence_ms, 50, INT_MAX, &stall_ms, error))
        return false;
    const double ahead = fmin(ceil(ahead_ms * 1e-3 * s->rate), 1 << 24);
    config->message = has_sockets ? (int)FL_CLAMP(s->rate / 1000, LEAST_MESSAGE, MOST_MESSAGE) : FL_SAMPLE_BLOCK;
    config->ahead = o->ahead_ms ? (uint64_t)ahead : MESSAGES_AHEAD * (uint64_t)config->message;
    config->message = (int)FL_MIN((uint64_t)config->message, config->ahead);
    config->stall_seconds = stall_ms * 1e-3;
    config->threads = o->threads;
    config->measured = http ? strcmp(http, "off") != 0 : has_sockets;
    return true;
}

static void widen_pipes(const fl_radio_service *s, double rate) {
    for (int radio = 0; radio < s->description->topology.radio_count; radio++) {
        if (!s->stations[radio].file)
            continue;
        const fl_tracks *tracks = fl_reader_tracks(s->stations[radio].file->reader);
        for (int i = 0; i < tracks->count; i++)
            fl_widen_pipe(tracks->items[i]->input->fd, rate * (double)tracks->items[i]->instant);
    }
}

/* The first recording that states a rate gives the network's. */
static bool open_recordings(fl_radio_service *s, fl_arena *arena, fl_scenario *scenario, fl_error *error) {
    const fl_description *d = s->description;
    const fl_reader *leader = NULL;
    fl_fill_numerology(scenario);
    for (int radio = 0; radio < d->topology.radio_count; radio++) {
        const fl_place *place = &d->places[radio][FL_SENDS];
        if (place->names.count == 0 || fl_on_sockets(d, radio, FL_SENDS))
            continue;
        fl_file_sender *file = fl_file_sender_open(arena, place, d->topology.radios[radio].antennas[FL_SENDS], error);
        if (!file)
            return false;
        s->stations[radio].file = file;
        const double rate = fl_reader_sample_rate(file->reader), led = leader ? fl_reader_sample_rate(leader) : 0;
        if (!leader || (led == 0 && rate != 0))
            leader = file->reader;
        else if (rate != 0 && rate != led)
            fl_log_warning("%s was recorded at %.9g Hz, but an earlier radio's recording at %.9g Hz; a network has one "
                           "rate, and nothing is resampled",
                           place->names.items[0], rate, led);
    }
    if (leader && !fl_reader_settle_rate(leader, scenario, error))
        return false;
    widen_pipes(s, scenario->ofdm.sample_rate_hz);
    return true;
}

/* A file's power is measured first, so that the noise is right from the first sample. */
static bool measure_recordings(fl_radio_service *s, uint64_t end, fl_error *error) {
    fl_topology *t = &s->description->topology;
    for (int path = 0; path < t->path_count && t->paths[path]->from != FL_NOBODY; path++) {
        const fl_file_sender *file = s->stations[t->paths[path]->from].file;
        double *power = &t->radios[t->paths[path]->from].sent_power;
        if (t->paths[path]->scenario.channel.signal_power_db == FL_FROM_PROFILE && file && file->regular &&
            *power == 0 && !fl_file_sender_measure(file, end, power, error))
            return false;
    }
    return true;
}

static bool open_replays(fl_radio_service *s, fl_arena *arena, fl_error *error) {
    for (int i = 0; i < s->description->schedule_count; i++) {
        s->replays[i] = fl_replay_open(arena, s->description->schedules[i].scenario, error);
        if (!s->replays[i])
            return false;
    }
    return true;
}

/* In a network, --record NAME.sigmf writes NAME-RADIO.sigmf for each listener. */
static const char *recording_name(const fl_radio_service *s, fl_arena *arena, int radio, fl_error *error) {
    const char *name = s->options->daemon.record, *ending = strcasestr(basename(name), ".sigmf");
    if (s->description->single)
        return name;
    char *own = fl_arena_object(arena, PATH_MAX, error);
    if (own)
        snprintf(own, PATH_MAX, "%.*s-%s%s", ending ? (int)(ending - name) : PATH_MAX / 2, name,
                 s->description->topology.radios[radio].name, ending ? ending : "");
    return own;
}

/* Whether some sender's samples could not be had again. */
static bool is_live(const fl_radio_service *s) {
    for (int radio = 0; radio < s->description->topology.radio_count; radio++) {
        const fl_file_sender *file = s->stations[radio].file;
        if (file ? !file->regular : s->description->places[radio][FL_SENDS].names.count > 0)
            return true;
    }
    return false;
}

static bool open_writers(fl_radio_service *s, fl_arena *arena, int radio, fl_error *error) {
    const fl_topology *t = &s->description->topology;
    const fl_place *place = &s->description->places[radio][FL_HEARS];
    const int first = fl_topology_first_path_to(t, radio);
    const fl_radio_path *path = t->paths[first];
    const fl_file_sender *source = path->from == FL_NOBODY ? NULL : s->stations[path->from].file;
    fl_station *station = &s->stations[radio];
    fl_writer_config file = {.paths = &place->names,
                             .format = place->format,
                             .antennas = t->radios[radio].antennas[FL_HEARS],
                             .description = "The output of fadeloop-channel",
                             .scenario = &path->scenario,
                             .source = source ? source->reader : NULL,
                             .latency = source ? fl_reception_latency(s->network->receptions[radio], first) : 0,
                             .live = is_live(s)};
    if (!fl_on_sockets(s->description, radio, FL_HEARS)) {
        station->writer = fl_writer_open(arena, &file, error);
        if (!station->writer)
            return false;
    }
    if (!s->options->daemon.record)
        return true;
    file.path = recording_name(s, arena, radio, error);
    file.format = NULL;
    station->recorder = file.path ? fl_recorder_open(arena, file, error) : NULL;
    return station->recorder != NULL;
}

static void give_titles(fl_radio_service *s, int radio) {
    fl_station *station = &s->stations[radio];
    for (fl_radio_side side = FL_SENDS; side <= FL_HEARS; side++) {
        station->logged[side] = s->network->sides[radio][side];
        if (s->description->single)
            fl_append(station->titles[side], sizeof *station->titles, side == FL_SENDS ? "the sender" : "the receiver");
        else
            fl_append(station->titles[side], sizeof *station->titles, "radio %s's %s",
                      s->description->topology.radios[radio].name, side == FL_SENDS ? "sender" : "listener");
    }
}

static bool sends_from_named_host(const fl_description *d, int radio) {
    return fl_on_sockets(d, radio, FL_SENDS) && fl_names_host(d->places[radio][FL_SENDS].names.items[0]);
}

static bool open_sockets(fl_radio_service *s, fl_arena *arena, fl_error *error) {
    const fl_description *d = s->description;
    int named_hosts = 0;
    for (int radio = 0; radio < d->topology.radio_count; radio++)
        named_hosts += sends_from_named_host(d, radio);
    s->zeromq = fl_zeromq_create(arena, count_ports(d), named_hosts, error);
    if (!s->zeromq)
        return false;
    for (int radio = 0; radio < d->topology.radio_count; radio++) {
        fl_station *station = &s->stations[radio];
        fl_side_config side = {s->network, radio, &d->places[radio][FL_HEARS], station->titles[FL_HEARS],
                               s->network->config.message};
        if (fl_on_sockets(d, radio, FL_HEARS)) {
            station->outlet = fl_outlet_create(arena, s->zeromq, &side, error);
            if (!station->outlet)
                return false;
        }
        side.place = &d->places[radio][FL_SENDS];
        side.title = station->titles[FL_SENDS];
        if (fl_on_sockets(d, radio, FL_SENDS)) {
            station->inlet =
                fl_inlet_create(arena, s->zeromq, &side, sends_from_named_host(d, radio) ? named_hosts-- : 0, error);
            if (!station->inlet)
                return false;
        }
    }
    return true;
}

static bool start_control(fl_radio_service *s, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    const double now = fl_wall_seconds();
    s->view.topology = &s->description->topology;
    s->view.scenario = scenario;
    s->view.started_at = s->paced_at = now;
    for (int i = 0; i < FL_SPEED_READINGS; i++)
        s->speed[i].wall = now;
    for (int radio = 0; radio < FL_MAX_RADIOS; radio++)
        s->view.radios[radio].sent = s->view.radios[radio].signal = NAN;
    fl_radios_show(s, now);
    s->console = s->network->config.measured ? fl_console_start(arena, &s->options->daemon, &s->view, error) : NULL;
    return s->console || !s->network->config.measured;
}

bool fl_radios_open(fl_radio_service *service, fl_arena *arena, const fl_sections *sections, fl_scenario *scenario,
                    fl_error *error) {
    fl_radio_service *s = service;
    fl_network_config config = {0};
    s->description = fl_describe_radios(arena, sections, s->options->places, scenario, error);
    if (!s->description || !read_end(s->options->samples, &config.end, error) ||
        !open_recordings(s, arena, scenario, error) ||
        !fl_describe_paths(s->description, arena, sections, scenario, error) ||
        !configure(s, scenario, &config, error) || !fl_radios_advise(s, scenario, error) ||
        !open_replays(s, arena, error) || !measure_recordings(s, config.end, error))
        return false;
    const fl_topology *t = &s->description->topology;
    s->network = fl_network_create(arena, t, &config, error);
    if (!s->network)
        return false;
    fl_interrupt_watch(); /* until now there was nothing to save */
    for (int radio = 0; radio < t->radio_count; radio++) {
        give_titles(s, radio);
        if (t->radios[radio].antennas[FL_HEARS] && !open_writers(s, arena, radio, error))
            return false;
    }
    return open_sockets(s, arena, error) && start_control(s, arena, scenario, error);
}
