#include "channel/daemon/control/view.h"

#include <stdlib.h>

#include "common/propagation/fading_type.h"

enum { NETWORK_READINGS = 4, RADIO_READINGS = 12 };

static const char *const side_names[2] = {"sender", "listener"};

static bool is_there(const fl_attendance *side) {
    return side->presence == FL_PRESENT || side->ended;
}

bool fl_network_healthy(const fl_network_view *view) {
    for (int radio = 0; radio < view->topology->radio_count; radio++)
        for (fl_radio_side side = FL_SENDS; side <= FL_HEARS; side++)
            if (view->topology->radios[radio].antennas[side] && !is_there(&view->radios[radio].sides[side]))
                return false;
    return fl_wall_seconds() - view->taken_at < FL_STUCK_SECONDS;
}

static double decibels(double ratio) {
    return round(1000 * log10(ratio)) / 100;
}

static void read_network(const fl_network_view *v, fl_reading readings[NETWORK_READINGS]) {
    const fl_reading all[NETWORK_READINGS] = {
        {"uptime_seconds", "Wall time since the daemon started.", v->taken_at - v->started_at},
        {"link_time_seconds", "The network's time.",
         (double)v->time / v->topology->paths[0]->scenario.ofdm.sample_rate_hz},
        {"real_time_factor", "The network's time over wall time, in the last second.", v->real_time_factor},
        {"pace", "The real-time factor that it keeps to; 0 for none.", v->pace},
    };
    memcpy(readings, all, sizeof all);
}

/* Those of a side that the radio lacks are NaN. */
static void read_radio(const fl_network_view *v, int radio, fl_reading readings[RADIO_READINGS]) {
    const fl_radio_view *r = &v->radios[radio];
    const double sends = v->topology->radios[radio].antennas[FL_SENDS] ? 1 : (double)NAN;
    const double hears = v->topology->radios[radio].antennas[FL_HEARS] ? 1 : (double)NAN;
    const fl_attendance *sender = &r->sides[FL_SENDS], *listener = &r->sides[FL_HEARS];
    const fl_reading all[RADIO_READINGS] = {
        {"sent_samples_total", "Samples that each antenna has sent.", sends * (double)r->samples[FL_SENDS]},
        {"heard_samples_total", "Samples that each antenna has taken.", hears * (double)r->samples[FL_HEARS]},
        {"silent_samples_total", "Samples of silence put in while its sender stalled.", sends * (double)sender->missed},
        {"missed_samples_total", "Samples that its listener missed by stalling.", hears * (double)listener->missed},
        {"nonfinite_samples_total", "Samples that were not finite and became zeros.", sends * (double)r->wild},
        {"dropped_samples_total", "Samples that PUB or SUB is known to have dropped.", (double)r->dropped},
        {"sender_lost_total", "Times that its sender stalled or left.", sends * (double)sender->losses},
        {"listener_lost_total", "Times that its listener stalled or left.", hears * (double)listener->losses},
        {"sent_level_db", "The power of the bursts that it sends, over all antennas.", sends * decibels(r->sent)},
        {"level_db", "The power of the bursts that it hears, at one antenna.", hears * decibels(r->signal)},
        {"noise_db", "The power of its noise.", hears * decibels(r->noise)},
        {"snr_db", "The measured level over that noise.", hears * decibels(r->signal / r->noise)},
    };
    memcpy(readings, all, sizeof all);
}

static json_t *as_object(const fl_reading *readings, int count) {
    json_t *object = json_object();
    for (int i = 0; i < count; i++)
        json_object_set_new(object, readings[i].name, fl_json_number(readings[i].value));
    return object;
}

/* The live settings that belong to these owners, a bit for each. */
static json_t *live_settings(const fl_scenario *scenario, const fl_changes *changes, unsigned owners) {
    json_t *live = fl_live_settings(scenario, changes);
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++)
        if (s->live && !(owners >> fl_owner_of(s) & 1))
            json_object_del(live, s->name);
    return live;
}

static json_t *side_status(const fl_network_view *v, int radio, fl_radio_side side) {
    static const char *const states[] = {[FL_ABSENT] = "absent", [FL_AWAITED] = "awaited", [FL_PRESENT] = "present"};
    const fl_attendance *a = &v->radios[radio].sides[side];
    const int antennas = v->topology->radios[radio].antennas[side];
    const char *state = a->ended ? "ended" : a->presence == FL_ABSENT && !a->fresh ? "stalled" : states[a->presence];
    return antennas ? json_pack("{ss si sI}", "state", state, "antennas", antennas, "since", (json_int_t)a->since)
                    : json_null();
}

static json_t *radio_status(const fl_network_view *v, int radio) {
    const int path = fl_topology_first_path_to(v->topology, radio);
    fl_reading readings[RADIO_READINGS];
    read_radio(v, radio, readings);
    return json_pack(
        "{so so so so}", "sender", side_status(v, radio, FL_SENDS), "listener", side_status(v, radio, FL_HEARS), "live",
        path == FL_NOBODY ? json_object()
                          : live_settings(&v->topology->paths[path]->scenario, &v->changes[path], 1 << FL_OF_LISTENER),
        "metrics", as_object(readings, RADIO_READINGS));
}

static json_t *path_status(const fl_network_view *v, int number) {
    const fl_radio_path *path = v->topology->paths[number];
    const fl_scenario *s = &path->scenario;
    const unsigned owners = 1U << FL_OF_PATH | (fl_fading_of(s)->doppler ? 1U << FL_OF_FADING : 0);
    return json_pack("{ss ss ss sb so}", "from", v->topology->radios[path->from].name, "to",
                     v->topology->radios[path->to].name, "profile",
                     fl_setting_named("channel.profile")->choice(s->channel.profile), "reciprocal",
                     path->mirror != FL_NOBODY, "live", live_settings(s, &v->changes[number], owners));
}

json_t *fl_network_status(const fl_network_view *view) {
    const fl_topology *t = view->topology;
    const fl_scenario *first = &t->paths[0]->scenario;
    json_t *peers = json_array(), *radios = json_object(), *paths = json_object();
    for (int radio = 0; radio < t->radio_count; radio++) {
        json_object_set_new(radios, t->radios[radio].name, radio_status(view, radio));
        for (fl_radio_side side = FL_SENDS; side <= FL_HEARS; side++)
            if (t->radios[radio].antennas[side])
                json_array_append_new(peers,
                                      json_pack("{ss ss sb}", "role", side_names[side], "radio", t->radios[radio].name,
                                                "connected", is_there(&view->radios[radio].sides[side])));
    }
    for (int path = 0; path < t->path_count && t->paths[path]->from != FL_NOBODY; path++) {
        char name[FL_PATH_NAME_SIZE];
        fl_topology_path_name(t, path, name);
        json_object_set_new(paths, name, path_status(view, path));
    }
    fl_reading readings[NETWORK_READINGS];
    read_network(view, readings);
    json_t *live = t->path_count == 1 ? live_settings(first, &view->changes[0], ~(1U << FL_OF_NOTHING))
                                      : live_settings(view->scenario, &view->overall, ~(1U << FL_OF_NOTHING));
    return json_pack("{ss sb sb sI so so s{so si} so so so}", "role", "channel", "healthy", fl_network_healthy(view),
                     "reproducible", !view->disturbed, "time", (json_int_t)view->time, "peers", peers, "live", live,
                     "link", "ofdm.sample_rate_hz", fl_json_number(first->ofdm.sample_rate_hz), "ofdm.fft_size",
                     first->ofdm.fft_size, "metrics", as_object(readings, NETWORK_READINGS), "radios", radios, "paths",
                     paths);
}

json_t *fl_network_picture(const fl_network_view *view) {
    json_t *spectra = json_object();
    for (int radio = 0; radio < view->topology->radio_count; radio++) {
        if (!view->radios[radio].has_spectrum)
            continue;
        json_t *bins = json_array();
        for (int bin = 0; bin < FL_SPECTRUM_BINS; bin++)
            json_array_append_new(bins, fl_json_number(decibels(view->radios[radio].spectrum[bin])));
        json_object_set_new(spectra, view->topology->radios[radio].name, bins);
    }
    return json_pack("{so}", "spectrum_db", spectra);
}

static void print_value(FILE *out, double value) {
    if (isinf(value))
        fprintf(out, " %cInf\n", value > 0 ? '+' : '-');
    else
        fprintf(out, " %.17g\n", value);
}

static void print_radios(FILE *out, const fl_network_view *v) {
    const fl_topology *t = v->topology;
    fl_reading readings[FL_MAX_RADIOS][RADIO_READINGS] = {0};
    for (int radio = 0; radio < t->radio_count; radio++)
        read_radio(v, radio, readings[radio]);
    for (int i = 0; i < RADIO_READINGS; i++) {
        char name[64];
        snprintf(name, sizeof name, "radio_%s", readings[0][i].name);
        fl_introduce_metric(out, name, readings[0][i].help);
        for (int radio = 0; radio < t->radio_count; radio++)
            if (!isnan(readings[radio][i].value)) {
                fprintf(out, "fadeloop_%s{role=\"channel\",radio=\"%s\"}", name, t->radios[radio].name);
                print_value(out, readings[radio][i].value);
            }
    }
    fl_introduce_metric(out, "peer_connected", "1 while that peer is connected.");
    for (int radio = 0; radio < t->radio_count; radio++)
        for (fl_radio_side side = FL_SENDS; side <= FL_HEARS; side++)
            if (t->radios[radio].antennas[side])
                fprintf(out, "fadeloop_peer_connected{role=\"channel\",peer=\"%s\",radio=\"%s\"} %d\n",
                        side_names[side], t->radios[radio].name, is_there(&v->radios[radio].sides[side]));
}

static void print_paths(FILE *out, const fl_network_view *v) {
    fl_introduce_metric(out, "path_gain_db", "The gain that is in force on a path.");
    for (int path = 0; path < v->topology->path_count && v->topology->paths[path]->from != FL_NOBODY; path++) {
        char name[FL_PATH_NAME_SIZE];
        fl_scenario now = v->topology->paths[path]->scenario;
        fl_changes_apply(&v->changes[path], &now);
        fl_topology_path_name(v->topology, path, name);
        fprintf(out, "fadeloop_path_gain_db{role=\"channel\",path=\"%s\"}", name);
        print_value(out, now.channel.gain_db);
    }
}

char *fl_network_metrics(const fl_network_view *view) {
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return NULL;
    fl_reading readings[NETWORK_READINGS];
    read_network(view, readings);
    for (int i = 0; i < NETWORK_READINGS; i++) {
        fl_introduce_metric(out, readings[i].name, readings[i].help);
        fprintf(out, "fadeloop_%s{role=\"channel\"}", readings[i].name);
        print_value(out, readings[i].value);
    }
    print_radios(out, view);
    print_paths(out, view);
    if (fclose(out) == 0)
        return text;
    free(text);
    return NULL;
}
