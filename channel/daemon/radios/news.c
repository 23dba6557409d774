/* What the log says of a network. */
#include <inttypes.h>

#include "channel/daemon/radios/service.h"
#include "channel/foreign.h"
#include "common/base/interrupt.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/propagation/model.h"
#include "common/rules/advice.h"

#define FIRST_REMINDER_SECONDS 1.0
#define REMINDER_SECONDS 10.0

static bool depends_on_rate(const fl_radio_service *s, const fl_scenario *path) {
    const char *profile = fl_channel_model_of(path)->name;
    const bool in_samples = strcmp(profile, "awgn") == 0 || strcmp(profile, "equal") == 0;
    return !in_samples || fl_fading_of(path)->continuous || path->channel.cfo_hz != 0 ||
           path->channel.phase_noise_hz > 0 || s->pace > 0 || s->description->schedule_count > 0;
}

/* The defaults are those of the papers' links. */
static void advise_on_defaults(const fl_radio_service *s, const fl_scenario *scenario) {
    const fl_topology *t = &s->description->topology;
    const fl_scenario *unprofiled = NULL;
    bool told_of_blocks = false, rate_matters = false, has_recording = false;
    for (int number = 0; number < t->path_count && t->paths[number]->from != FL_NOBODY; number++) {
        const fl_scenario *path = &t->paths[number]->scenario;
        told_of_blocks = told_of_blocks || fl_warn_of_default_blocks(path);
        unprofiled = fl_scenario_gives(path, "channel.profile") ? unprofiled : path;
        rate_matters |= depends_on_rate(s, path);
        has_recording |= s->stations[t->paths[number]->from].file != NULL;
    }
    if (unprofiled)
        fl_log_info("channel.profile is not given, so the channel has %d Rayleigh taps a sample apart; awgn has none",
                    unprofiled->channel.taps);
    if (!has_recording && !fl_scenario_gives(scenario, "ofdm.sample_rate_hz"))
        (rate_matters ? fl_log_warning : fl_log_info)(
            "a socket does not state its sample rate, so delays, Doppler, offsets and times assume %.9g Hz; give the "
            "radio's as ofdm.sample_rate_hz",
            s->rate);
}

static void advise_on_radio(const fl_radio_service *s, int radio) {
    const fl_description *d = s->description;
    const fl_topology *t = &d->topology;
    const char *name = t->radios[radio].name;
    bool heard = false;
    for (int path = 0; path < t->path_count; path++)
        heard |= t->paths[path]->from == radio;
    if (t->radios[radio].antennas[FL_SENDS] && !heard)
        fl_log_warning("no path starts at radio %s, so nobody hears it; add [path %s TO]", name, name);
    const int first = fl_topology_first_path_to(t, radio);
    if (first != FL_NOBODY && t->paths[first]->from == FL_NOBODY)
        fl_log_warning("no path ends at radio %s, so it hears only noise; add [path FROM %s]", name, name);
    if (t->radios[radio].lock_step && t->paths[first]->scenario.channel.clock_offset_ppm != 0)
        fl_log_warning("clock_offset_ppm acts only on what radio %s hears, so under lock_step what it sends drifts "
                       "against the others",
                       name);
    for (fl_radio_side side = FL_SENDS; side <= FL_HEARS; side++) {
        const fl_place *p = &d->places[radio][side];
        if (p->names.count && !fl_on_sockets(d, radio, side) && (p->socket || p->key || p->tags))
            fl_log_warning("%s is a file, so %ssocket and the other options of sockets have no effect on it",
                           p->names.items[0], p->prefix);
    }
}

static void add_with_the_rest(fl_advice *advice, const fl_scenario *resolved, const fl_scenario *given) {
    const fl_scenario whole = fl_with_unread_settings(resolved, given);
    fl_advice_add(advice, &whole);
}

static bool advise_on_settings(const fl_description *d, const fl_scenario *scenario, fl_error *error) {
    fl_arena arena = {0};
    fl_advice *advice = fl_advice_create(&arena, FL_ON_STREAM, error);
    if (advice) {
        for (int i = 0; i < d->schedule_count; i++)
            add_with_the_rest(advice, d->schedules[i].scenario, scenario);
        for (int path = d->single && d->schedule_count; path < d->topology.path_count; path++)
            add_with_the_rest(advice, &d->topology.paths[path]->scenario, scenario);
        fl_advice_give(advice);
    }
    const bool ok = fl_arena_ok(&arena, error);
    fl_arena_release(&arena);
    return ok;
}

bool fl_radios_advise(const fl_radio_service *service, const fl_scenario *scenario, fl_error *error) {
    const fl_description *d = service->description;
    if (service->options->daemon.no_advice)
        return true;
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count && !d->single; s++) {
        const bool of_users = strncmp(s->name, "channel.user_", strlen("channel.user_")) == 0;
        if ((of_users || fl_has_suffix(s->name, "x_antennas")) && fl_setting_differs(s, scenario))
            fl_log_warning("%s has no effect in a network, where each radio has %s", s->name,
                           of_users ? "a section of its own" : "an antenna for each of its endpoints");
    }
    advise_on_defaults(service, scenario);
    for (int radio = 0; radio < d->topology.radio_count; radio++)
        advise_on_radio(service, radio);
    return advise_on_settings(d, scenario, error);
}

static void tell_of_side(const fl_radio_service *s, int radio, fl_radio_side side) {
    const fl_station *station = &s->stations[radio];
    const fl_attendance *now = &s->network->sides[radio][side], *before = &station->logged[side];
    const char *title = station->titles[side];
    const bool essential = s->description->topology.radios[radio].essential[side];
    if (now->stalls > before->stalls)
        fl_log_warning("%s kept the others waiting for %g s (--silence-ms), so from sample %" PRIu64 " they go on "
                       "without it",
                       title, s->network->config.stall_seconds, s->network->time);
    else if (now->losses > before->losses)
        fl_log_info("%s left at sample %" PRIu64, title, s->network->time);
    else if (now->presence == FL_ABSENT && before->presence == FL_AWAITED)
        fl_log_info("going on without %s, which can join at any time", title);
    if (essential && now->missed > before->missed)
        fl_log_warning("%" PRIu64 " samples of %s were dropped, so that its antennas stay in line",
                       now->missed - before->missed, title);
    if (now->presence == FL_PRESENT && (before->presence != FL_PRESENT || now->losses > before->losses))
        fl_log_info("%s joined at sample %" PRIu64, title, essential ? s->network->oldest : now->since);
}

bool fl_radios_tell_attendance(fl_radio_service *service, fl_error *error) {
    const fl_network *n = service->network;
    for (int radio = 0; radio < n->topology->radio_count; radio++)
        for (fl_radio_side side = FL_SENDS; side <= FL_HEARS; side++) {
            fl_station *station = &service->stations[radio];
            const fl_attendance *now = &n->sides[radio][side];
            const bool lost = now->losses > station->logged[side].losses;
            if ((!lost && now->presence == station->logged[side].presence) ||
                !fl_on_sockets(service->description, radio, side))
                continue;
            const bool finished = side == FL_SENDS ? n->senders[radio]->time >= n->config.end : fl_network_done(n);
            if (lost && service->options->daemon.no_rejoin && !finished)
                return fl_fail(error, "%s was lost at sample %" PRIu64 ", and --no-rejoin is given",
                               station->titles[side], n->time);
            tell_of_side(service, radio, side);
            station->logged[side] = *now;
        }
    return true;
}

static void tell_power(fl_radio_service *s, int radio, double power) {
    const fl_topology *t = &s->description->topology;
    fl_station *station = &s->stations[radio];
    const double db = 10 * log10(power);
    bool measured = false, assumed = false;
    if (power == station->logged_power)
        return;
    for (int number = 0; number < t->path_count; number++) {
        const fl_radio_path *path = t->paths[number];
        if (path->from != radio)
            continue;
        measured |= path->scenario.channel.signal_power_db == FL_FROM_PROFILE;
        assumed |= !fl_scenario_gives(&path->scenario, "channel.signal_power_db") &&
                   fl_reception_noise(s->network->receptions[path->to]) > 0;
    }
    if (measured)
        fl_log_info("the bursts of %s have a power of %.1f dB (channel.signal_power_db = auto)",
                    station->titles[FL_SENDS], db);
    if (assumed)
        fl_warn_of_power(station->titles[FL_SENDS], power);
    station->logged_power = measured || assumed ? power : station->logged_power;
}

static void name_awaited(const fl_radio_service *s) {
    bool named = false;
    for (int radio = 0; radio < s->network->topology->radio_count; radio++) {
        const fl_station *station = &s->stations[radio];
        const bool sender = station->inlet && fl_network_awaits(s->network, radio, FL_SENDS);
        const bool listener =
            station->outlet && (fl_network_awaits(s->network, radio, FL_HEARS) || !fl_outlet_flushed(station->outlet));
        if (sender)
            fl_log_info("waiting for %s at %s", station->titles[FL_SENDS], fl_inlet_laggard(station->inlet));
        if (listener)
            fl_log_info("waiting for %s at %s%s", station->titles[FL_HEARS], fl_outlet_laggard(station->outlet),
                        s->network->time > 0 ? "; if it must send more before it listens, raise --ahead-ms" : "");
        named |= sender || listener || station->file;
    }
    if (!named)
        fl_log_info("waiting for a radio to %s", s->network->oldest < s->network->time ? "go on" : "listen or send");
}

void fl_radios_tell_state(fl_radio_service *service, double now) {
    fl_radio_service *s = service;
    for (int radio = 0; radio < s->network->topology->radio_count; radio++) {
        const fl_sender *sender = s->network->senders[radio];
        const fl_file_sender *file = s->stations[radio].file;
        if (sender && sender->meter->held && !(file && file->regular)) /* a file's is told at its end */
            tell_power(s, radio, sender->meter->reading);
    }
    if (s->network->time > s->moved_to || s->remind_at == 0) {
        s->moved_to = s->network->time;
        s->remind_at = now + (s->moved_to ? 2 : 1) * FIRST_REMINDER_SECONDS;
    } else if (now >= s->remind_at) {
        s->remind_at = now + REMINDER_SECONDS;
        name_awaited(s);
    }
}

static void tell_totals(fl_radio_service *s, int radio) {
    const fl_network *n = s->network;
    const fl_station *station = &s->stations[radio];
    const fl_sender *sender = n->senders[radio];
    const double known = n->topology->radios[radio].sent_power;
    const double power = known > 0 || !sender ? known : fl_power_meter_result(sender->meter);
    if (power > 0)
        tell_power(s, radio, power);
    if (station->inlet)
        fl_inlet_sum_up(station->inlet);
    if (!n->receptions[radio])
        return;
    const fl_scenario *heard = &n->topology->paths[fl_topology_first_path_to(n->topology, radio)]->scenario;
    if (heard->channel.signal_power_db == FL_FROM_PROFILE && !fl_reception_knows_power(n->receptions[radio]) &&
        n->receptions[radio]->time > 0)
        fl_log_warning("channel.signal_power_db = auto found no signal to measure, so %s got no noise",
                       station->titles[FL_HEARS]);
    const fl_attendance *listener = &n->sides[radio][FL_HEARS];
    const bool stalled = listener->presence == FL_ABSENT && !listener->fresh;
    const uint64_t missed = listener->missed + (stalled ? n->time - FL_MIN(listener->since, n->time) : 0);
    if (missed && !n->topology->radios[radio].essential[FL_HEARS])
        fl_log_warning("%s missed %" PRIu64 " samples in all by stalling", station->titles[FL_HEARS], missed);
}

static json_t *result_of(const fl_radio_service *s) {
    const fl_network *n = s->network;
    if (s->description->single) {
        const fl_reception *out = n->receptions[FL_HEARS];
        const double power = 10 * log10(fl_power_meter_result(n->senders[FL_SENDS]->meter));
        return json_pack("{sI sI si so sI sI}", "samples_in", (json_int_t)out->time, "samples_out",
                         (json_int_t)out->queue->end, "latency_samples", fl_reception_latency(out, 0), "input_power_db",
                         fl_json_number(round(100 * power) / 100), "nonfinite_samples",
                         (json_int_t)s->view.radios[FL_SENDS].wild, "dropped_samples",
                         (json_int_t)(s->view.radios[FL_SENDS].dropped + s->view.radios[FL_HEARS].dropped));
    }
    json_t *status = fl_network_status(&s->view);
    for (int path = 0; path < n->topology->path_count; path++) {
        char name[FL_PATH_NAME_SIZE];
        fl_topology_path_name(n->topology, path, name);
        json_object_set_new(json_object_get(json_object_get(status, "paths"), name), "latency_samples",
                            json_integer(fl_reception_latency(n->receptions[n->topology->paths[path]->to], path)));
    }
    return status;
}

bool fl_radios_print_result(fl_radio_service *service, fl_error *error) {
    fl_radio_service *s = service;
    const fl_network *n = s->network;
    const char *ending = fl_interrupted() ? "; stopped by a signal" : "";
    FILE *out = stdout;
    for (int radio = 0; radio < n->topology->radio_count; radio++) {
        const fl_strings *names = &s->description->places[radio][FL_HEARS].names;
        out = names->count && strcmp(names->items[0], "-") == 0 ? stderr : out;
        tell_totals(s, radio);
    }
    if (s->options->daemon.json) {
        json_t *result = result_of(s);
        const bool ok =
            json_dumpf(result, out, JSON_REAL_PRECISION(15)) == 0 && fputc('\n', out) != EOF && fflush(out) == 0;
        json_decref(result);
        return ok || fl_fail(error, "cannot print the result");
    }
    if (s->description->single)
        fl_log_info("%" PRIu64 " samples an antenna in and %" PRIu64 " out, with a latency of %d%s",
                    n->receptions[FL_HEARS]->time, n->receptions[FL_HEARS]->queue->end,
                    fl_reception_latency(n->receptions[FL_HEARS], 0), ending);
    else
        fl_log_info("%" PRIu64 " samples (%.3f s) passed among %d radios%s", n->time, (double)n->time / s->rate,
                    n->topology->radio_count, ending);
    return true;
}
