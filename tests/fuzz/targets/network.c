/* A scenario with [radio] and [path] sections. A small network that is accepted also runs, and answers over HTTP. */
#include <stdlib.h>

#include "channel/daemon/control/view.h"
#include "channel/daemon/radios/description.h"
#include "common/scenario/reading.h"
#include "tests/fuzz/fuzz.h"

enum { SAMPLES = 200 };

/* Whether it takes milliseconds, and opens no file. */
static bool is_small(const fl_topology *topology) {
    for (int path = 0; path < topology->path_count; path++) {
        const fl_scenario *s = &topology->paths[path]->scenario;
        if (s->link.tx_antennas * s->link.rx_antennas > 8 || s->channel.timing_offset_samples > 1000 ||
            *s->channel.paths || s->ofdm.sample_rate_hz > 1e8)
            return false;
    }
    return topology->path_count <= 6;
}

static void pass_samples(trial *t, fl_network *n) {
    for (int radio = 0; radio < n->topology->radio_count; radio++)
        for (int a = 0; a < n->topology->radios[radio].antennas[FL_SENDS]; a++) {
            fl_cf *space = fl_sender_space(n->senders[radio], a, SAMPLES, &t->error);
            for (int i = 0; i < SAMPLES; i++)
                space[i] = 1;
            promise(t, fl_network_put(n, radio, a, SAMPLES, &t->error));
        }
    while (fl_network_advance(n, UINT64_MAX, NULL, NULL, &t->error) > 0)
        ;
    promise(t, n->time >= SAMPLES);
}

static void ask(trial *t, const fl_network_view *view, const char *method, const char *path, const char *body) {
    fl_order order = {0};
    const fl_reply reply = fl_network_route(&(fl_request){method, path, body, strlen(body)}, view, &order);
    promise(t, reply.text && (reply.status == 202) == (order.changes.count > 0) &&
                   (*method == 'P' || reply.status == 200));
    free(reply.text);
}

/* The first line is a route, to which a change is posted. */
bool fuzz_network(trial *t) {
    const char *route = take_line(t);
    fl_sections *sections = FL_NEW(&t->arena, fl_sections, 1);
    fl_scenario scenario;
    sections->arena = &t->arena;
    fl_scenario_defaults(&scenario);
    if (!fl_scenario_read_with(&scenario, take_file(t, "network.ini", t->size),
                               &(fl_radio_sections){fl_sections_take, sections}, &t->error))
        return false;
    fl_description *d = fl_describe_radios(&t->arena, sections, (fl_place[2]){0}, &scenario, &t->error);
    if (!d || !fl_describe_paths(d, &t->arena, sections, &scenario, &t->error))
        return false;
    fl_network_view *view = FL_NEW(&t->arena, fl_network_view, 1);
    view->topology = &d->topology;
    view->scenario = &scenario;
    ask(t, view, "POST", route, "{\"channel.gain_db\": -3}");
    ask(t, view, "GET", "/status", "");
    ask(t, view, "GET", "/metrics", "");
    if (!is_small(&d->topology))
        return true;
    fl_network *n =
        fl_network_create(&t->arena, &d->topology, &(fl_network_config){1000, 1000, 1, UINT64_MAX, 1, true}, &t->error);
    promise(t, n || t->error.status == FL_BAD_INPUT);
    if (n)
        pass_samples(t, n);
    return n != NULL;
}
