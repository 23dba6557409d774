/* Timelines, changes by hand, the pace, and the view. */
#include "channel/daemon/radios/service.h"
#include "common/base/log.h"
#include "common/base/text.h"

#define READING_SECONDS 0.25
#define MOST_CATCH_UP_SECONDS 0.05 /* so that a stall is not followed by a flood */
#define LONGEST_STEP_SECONDS 0.01

enum { SLOW_READINGS = 12 };

static void log_change(fl_radio_service *s, fl_target target, const fl_change *change) {
    const fl_topology *t = &s->description->topology;
    char place[FL_PATH_NAME_SIZE + 16] = "", name[FL_PATH_NAME_SIZE];
    if (target.path != FL_NOBODY) {
        fl_topology_path_name(t, target.path, name);
        fl_append(place, sizeof place, "path %s: ", name);
    } else if (target.radio != FL_NOBODY) {
        fl_append(place, sizeof place, "radio %s: ", t->radios[target.radio].name);
    }
    fl_change_log_note(&s->change_log, place, change, s->rate);
}

static bool make_changes(fl_radio_service *s, const fl_order *order, uint64_t since, fl_error *error) {
    for (int i = 0; i < order->changes.count; i++) {
        fl_change change = order->changes.items[i];
        change.since = since;
        if (!fl_topology_check_change(&s->description->topology, order->target, &change, error)) {
            if (!s->unfollowed[change.row])
                fl_log_warning("a trace: %s, so that column is left out", error->message);
            s->unfollowed[change.row] = true;
            continue;
        }
        if (!fl_network_change(s->network, order->target, change, error))
            return false;
        if (order->target.path == FL_NOBODY && order->target.radio == FL_NOBODY)
            fl_changes_put(&s->view.overall, change);
        log_change(s, order->target, &change);
    }
    return true;
}

static bool follow_schedules(fl_radio_service *s, fl_error *error) {
    s->next_change = UINT64_MAX;
    for (int i = 0; i < s->description->schedule_count; i++) {
        const fl_schedule *schedule = &s->description->schedules[i];
        fl_order order = {.target = schedule->target};
        if (!fl_replay_take(s->replays[i], s->network->time, &order.changes, error) ||
            !make_changes(s, &order, s->network->time, error))
            return false;
        s->next_change = FL_MIN(s->next_change, fl_replay_next(s->replays[i]));
    }
    return true;
}

/* The time that the pace allows. It goes on in steps, so that messages keep their size. */
static uint64_t paced_limit(fl_radio_service *s, fl_pass *pass) {
    const double speed = s->pace * s->rate, time = (double)s->network->time;
    const double step = FL_CLAMP(floor(speed * LONGEST_STEP_SECONDS), 1, s->network->config.message);
    const double most = time + step + (time > 0 ? MOST_CATCH_UP_SECONDS * speed : 0);
    s->allowed = fmin(s->allowed + (pass->now - s->paced_at) * speed, most);
    s->paced_at = pass->now;
    const double limit = floor(s->allowed / step) * step;
    if (time >= limit)
        pass->next = fmin(pass->next, pass->now + (limit + step - s->allowed) / speed);
    return (uint64_t)limit;
}

bool fl_radios_steer(fl_radio_service *service, fl_pass *pass, uint64_t *limit, fl_error *error) {
    fl_radio_service *s = service;
    if (s->network->time >= s->next_change && !follow_schedules(s, error))
        return false;
    for (fl_order order; s->console && fl_console_take(s->console, &order);) {
        uint64_t since = 0; /* so that a listener which lags behind the others still hears it at once */
        for (int i = 0; i < order.changes.count; i++) {
            const uint64_t soonest = fl_network_soonest(s->network, order.target, &order.changes.items[i]);
            since = FL_MAX(since, soonest);
        }
        if (!make_changes(s, &order, since, error))
            return false;
        s->view.disturbed = true;
        fl_radios_show(s, pass->now);
    }
    const uint64_t paced = s->pace > 0 ? paced_limit(s, pass) : UINT64_MAX;
    *limit = FL_MIN(s->next_change, paced);
    return true;
}

/* A radio through which no samples have gone since the last reading keeps that one, unless it is absent. */
static void read_gauges(fl_radio_service *s, int radio) {
    fl_radio_view *v = &s->view.radios[radio];
    fl_sender *sender = s->network->senders[radio];
    const fl_reception *reception = s->network->receptions[radio];
    if (sender && sender->meter->has_recent)
        v->sent = fl_power_meter_read_recent(sender->meter);
    if (reception && reception->gauge && fl_gauge_read_spectrum(reception->gauge, v->spectrum)) {
        v->signal = fl_gauge_read_level(reception->gauge);
        v->has_spectrum = true;
    }
    if (s->network->sides[radio][FL_SENDS].presence == FL_ABSENT)
        v->sent = NAN;
    if (s->network->sides[radio][FL_HEARS].presence == FL_ABSENT) {
        v->signal = NAN;
        v->has_spectrum = false;
    }
}

static void read_speed(fl_radio_service *s, double now) {
    const bool moved = s->network->time > s->speed[FL_SPEED_READINGS - 1].time;
    memmove(s->speed, s->speed + 1, sizeof s->speed - sizeof *s->speed);
    s->speed[FL_SPEED_READINGS - 1].wall = now;
    s->speed[FL_SPEED_READINGS - 1].time = s->network->time;
    const double factor = (double)(s->network->time - s->speed->time) / s->rate / (now - s->speed->wall);
    s->view.real_time_factor = round(1e4 * factor) / 1e4;
    if (s->slow_readings == SLOW_READINGS)
        return;
    s->slow_readings = moved && factor < 0.9 * s->pace ? s->slow_readings + 1 : 0;
    if (s->slow_readings == SLOW_READINGS)
        fl_log_warning("the network runs at %.2g of real time, short of its pace of %g: this host or a radio is too "
                       "slow; lower --pace, or try --threads",
                       factor, s->pace);
}

void fl_radios_show(fl_radio_service *service, double now) {
    fl_radio_service *s = service;
    const fl_network *n = s->network;
    const bool reading = now >= s->speed[FL_SPEED_READINGS - 1].wall + READING_SECONDS;
    if (reading)
        read_speed(s, now);
    s->view.taken_at = now;
    s->view.time = n->time;
    s->view.oldest = n->oldest;
    s->view.pace = s->pace;
    s->view.disturbed |= n->disturbed;
    for (int radio = 0; radio < n->topology->radio_count; radio++) {
        const fl_station *station = &s->stations[radio];
        fl_radio_view *v = &s->view.radios[radio];
        memcpy(v->sides, n->sides[radio], sizeof v->sides);
        v->samples[FL_SENDS] = n->senders[radio] ? n->senders[radio]->samples : 0;
        v->samples[FL_HEARS] = n->receptions[radio] ? n->receptions[radio]->delivered : 0;
        v->noise = n->receptions[radio] ? fl_reception_noise(n->receptions[radio]) : 0;
        v->wild = station->inlet ? fl_inlet_wild(station->inlet) : 0;
        v->dropped = (station->inlet ? fl_inlet_dropped(station->inlet) : 0) +
                     (station->outlet ? fl_outlet_dropped(station->outlet) : 0);
        if (reading)
            read_gauges(s, radio);
    }
    memcpy(s->view.changes, n->changes, (size_t)n->topology->path_count * sizeof *n->changes);
    if (s->console)
        fl_console_publish(s->console, &s->view);
}
