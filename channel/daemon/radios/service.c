/* The loop that moves samples between the radios and the network. */
#include "channel/daemon/radios/service.h"

#include "common/base/interrupt.h"

#define TICK_SECONDS 0.05
#define FLUSH_TICK_SECONDS 0.005
#define LONGEST_TICK_SECONDS 0.1 /* if we were held up ourselves, as when the host sleeps, no radio is to blame */

typedef struct {
    fl_radio_service *service;
    bool overlaps; /* files are read and written while other threads pass a block */
    bool failed;
    fl_error *error;
    double ticked_at;
} loop;

static bool write_heard(fl_radio_service *s, int radio, fl_error *error) {
    const fl_sample_queue *queue = s->network->receptions[radio]->queue;
    const fl_cf *samples = NULL;
    const int count = fl_network_heard(s->network, radio, 0, &samples);
    if (count && !fl_writer_write(s->stations[radio].writer, samples, queue->stride, count, error))
        return false;
    for (int a = 0; a < queue->antennas; a++)
        fl_network_take(s->network, radio, a, count);
    return true;
}

static bool write_files(fl_radio_service *s, fl_error *error) {
    for (int radio = 0; radio < s->network->topology->radio_count; radio++)
        if (s->stations[radio].writer &&
            !(write_heard(s, radio, error) && fl_network_ask(s->network, radio, true, error)))
            return false;
    return true;
}

static void overlap(void *self) {
    loop *l = self;
    fl_radio_service *s = l->service;
    l->failed = !write_heard(s, FL_HEARS, l->error);
    if (s->network->senders[FL_SENDS]->time < s->network->config.end)
        fl_file_sender_fetch(s->stations[FL_SENDS].file);
}

static bool record(fl_radio_service *s, fl_error *error) {
    for (int radio = 0; radio < s->network->topology->radio_count; radio++) {
        const fl_reception *r = s->network->receptions[radio];
        if (s->stations[radio].recorder && r->latest &&
            !fl_writer_write(s->stations[radio].recorder,
                             fl_sample_queue_at(r->queue, 0, r->queue->end - (uint64_t)r->latest), r->queue->stride,
                             r->latest, error))
            return false;
    }
    return true;
}

static bool serve_radios(fl_radio_service *s, fl_pass *pass, fl_error *error) {
    /* Whoever feeds a pipe may wait for our output first, so we wait on one only when nothing else needs us. */
    const bool may_wait = s->description->single && s->stations[FL_HEARS].writer && !s->console;
    for (int radio = 0; radio < s->network->topology->radio_count; radio++) {
        const fl_station *station = &s->stations[radio];
        if ((station->outlet && !fl_outlet_serve(station->outlet, pass, error)) ||
            (station->inlet && !fl_inlet_serve(station->inlet, pass, error)) ||
            (station->file && !fl_file_sender_serve(station->file, s->network, radio, may_wait, pass, error)))
            return false;
    }
    return true;
}

static bool pass_samples(loop *l, fl_pass *pass) {
    fl_radio_service *s = l->service;
    uint64_t limit = 0;
    if (!serve_radios(s, pass, l->error) || !fl_radios_steer(s, pass, &limit, l->error))
        return false;
    const int served = fl_network_advance(s->network, limit, l->overlaps ? overlap : NULL, l, l->error);
    if (served < 0 || l->failed || !record(s, l->error))
        return false;
    if (l->overlaps && served == 0)
        pass->worked |= s->network->receptions[FL_HEARS]->queue->first < s->network->receptions[FL_HEARS]->queue->end;
    pass->worked |= served > 0;
    return (l->overlaps && served > 0) || write_files(s, l->error);
}

static void tick(loop *l, fl_pass *pass) {
    fl_radio_service *s = l->service;
    const uint64_t oldest = s->network->oldest;
    const bool read_further = s->network->reads_further;
    fl_network_wait(s->network, fmin(pass->now - l->ticked_at, LONGEST_TICK_SECONDS));
    pass->worked |= s->network->oldest != oldest || s->network->reads_further != read_further;
    l->ticked_at = pass->now;
    fl_radios_tell_state(s, pass->now);
    fl_radios_show(s, pass->now);
}

static bool flushed(const fl_radio_service *s) {
    for (int radio = 0; radio < s->network->topology->radio_count; radio++)
        if (s->stations[radio].outlet && !fl_outlet_flushed(s->stations[radio].outlet))
            return false;
    return true;
}

static void rest(const loop *l, const fl_pass *pass) {
    const fl_radio_service *s = l->service;
    int pipes[FL_MAX_RADIOS], count = 0;
    for (int radio = 0; radio < s->network->topology->radio_count; radio++) {
        const fl_file_sender *file = s->stations[radio].file;
        if (file && file->descriptor >= 0 && fl_file_sender_due(s->network, radio))
            pipes[count++] = file->descriptor;
    }
    const double until = fmin(pass->next, l->ticked_at + TICK_SECONDS);
    fl_zeromq_wait(s->zeromq, pipes, count, pass->worked ? 0 : fmax(until - fl_wall_seconds(), 0));
}

static bool run(fl_radio_service *s, fl_error *error) {
    const fl_file_sender *file = s->stations[FL_SENDS].file;
    loop l = {.service = s, .error = error, .ticked_at = fl_wall_seconds()};
    l.overlaps =
        s->description->single && s->options->threads > 1 && file && file->regular && s->stations[FL_HEARS].writer;
    while (!fl_interrupted()) {
        fl_pass pass = {.now = fl_wall_seconds(), .next = INFINITY};
        if (!pass_samples(&l, &pass))
            return false;
        if (pass.now >= l.ticked_at + TICK_SECONDS)
            tick(&l, &pass);
        if (!fl_radios_tell_attendance(s, error))
            return false;
        if (fl_network_done(s->network) && flushed(s))
            break;
        if (fl_network_done(s->network)) /* ZeroMQ does not signal that it has sent */
            pass.next = pass.now + FLUSH_TICK_SECONDS;
        rest(&l, &pass);
    }
    return write_files(s, error);
}

/* What was heard is saved even if a listener elsewhere lost samples. */
static bool finish(fl_radio_service *s, fl_error *error) {
    const bool ended = !fl_interrupted();
    bool delivered = true;
    fl_error loss;
    fl_radios_show(s, fl_wall_seconds());
    for (int radio = 0; radio < s->network->topology->radio_count; radio++) {
        const fl_station *station = &s->stations[radio];
        if ((station->writer && !fl_writer_finish(station->writer, error)) ||
            (station->recorder && !fl_writer_finish(station->recorder, error)))
            return false;
        delivered &= !station->outlet || fl_outlet_sum_up(station->outlet, ended, &loss);
    }
    if (!delivered)
        *error = loss;
    return delivered && (!ended || fl_zeromq_finish(s->zeromq, error)) && fl_radios_print_result(s, error);
}

bool fl_serve_radios(const fl_radio_options *options, const fl_sections *sections, fl_scenario *scenario,
                     fl_error *error) {
    fl_arena arena = {0};
    fl_radio_service *s = fl_arena_object(&arena, sizeof *s, error);
    if (s)
        s->options = options;
    const bool ok = s && fl_radios_open(s, &arena, sections, scenario, error) && run(s, error) && finish(s, error);
    fl_arena_release(&arena);
    return ok;
}
