/* Samples to a radio's listener. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <zmq.h>

#include "channel/daemon/zeromq/message.h"
#include "channel/daemon/zeromq/side.h"
#include "common/base/log.h"

enum { LARGEST_REQUEST = 1 << 20, QUEUED_MESSAGES = 8, MOST_ENVELOPE_PARTS = 4, LONGEST_PART = 255 };

#define RETRY_SECONDS 0.05

/* Each is given once. */
enum { UNHEARD = 1, SEVERAL = 2, TOPIC = 4 };

typedef struct {
    size_t size;
    uint8_t bytes[LONGEST_PART];
} part;

typedef struct {
    fl_port *port;
    int connections, subscriptions;
    bool engaged;    /* a peer has asked for samples */
    bool gone;       /* that peer has left, and the antenna rests until the others' have too */
    double retry_at; /* 0 unless a subscriber's queue is full */
    uint64_t offset; /* samples sent to this peer */

    bool asked; /* a request is waiting for its reply */
    uint32_t wanted;
    int parts;
    part envelope[MOST_ENVELOPE_PARTS]; /* by which the reply finds its way; the first names the peer */
    part peer;
} antenna;

struct fl_outlet {
    fl_side_config config;
    int kind, count;
    bool essential;
    fl_datatype type;
    antenna antennas[FL_MAX_RX_ANTENNAS];
    double gone_at, subscribed_at;
    bool cut_off, lost; /* a PULL peer has left; and samples that were on their way to it may be gone */
    uint64_t dropped, clipped;
    unsigned said;
};

static bool first_time(fl_outlet *out, unsigned what) {
    const bool first = !(out->said & what);
    out->said |= what;
    return first;
}

static bool open_port(fl_outlet *out, fl_port *port, fl_error *error) {
    zmq_setsockopt(port->socket, ZMQ_MAXMSGSIZE, &(int64_t){LARGEST_REQUEST}, sizeof(int64_t));
    fl_port_set(port, ZMQ_SNDHWM, QUEUED_MESSAGES);
    fl_port_set(port, ZMQ_RCVHWM, QUEUED_MESSAGES);
    if (out->kind == ZMQ_XPUB) /* it waits for a slow subscriber, since a dropped sample would shift time */
        fl_port_set(port, ZMQ_XPUB_NODROP, 1);
    if (out->kind == ZMQ_ROUTER) { /* a reply to a peer that has gone fails, and so loses nothing */
        fl_port_set(port, ZMQ_ROUTER_MANDATORY, 1);
        fl_port_set(port, ZMQ_ROUTER_HANDOVER, 1);
    }
    return fl_port_bind(port, error);
}

/* A ROUTER stands in for REP, which one odd request can wedge, and an XPUB for PUB, which hides its subscribers. */
fl_outlet *fl_outlet_create(fl_arena *arena, fl_zeromq *zeromq, const fl_side_config *config, fl_error *error) {
    const fl_place *place = config->place;
    fl_outlet *out = fl_arena_object(arena, sizeof *out, error);
    if (!out || !fl_place_datatype(place, &out->type, error))
        return NULL;
    if (!out->type.is_complex) {
        fl_error_set(error, FL_BAD_INPUT, "%sformat %s is real; give a complex type", place->prefix, place->format);
        return NULL;
    }
    out->config = *config;
    out->count = place->names.count;
    out->essential = config->network->topology->radios[config->radio].essential[FL_HEARS];
    out->kind = fl_place_socket_type(place, (const char *[]){"rep", "push", "pub"},
                                     (const int[]){ZMQ_ROUTER, ZMQ_PUSH, ZMQ_XPUB}, error);
    if (out->kind < 0)
        return NULL;
    if (place->key && out->kind != ZMQ_XPUB)
        fl_log_warning("%skey has no effect unless %ssocket is pub", place->prefix, place->prefix);
    for (int a = 0; a < out->count; a++) {
        fl_port *port = out->antennas[a].port = fl_zeromq_add(zeromq, out->kind, place->names.items[a], 0, error);
        if (!port || !open_port(out, port, error))
            return NULL;
    }
    return out;
}

static void note_gone(fl_outlet *out, antenna *a, const fl_pass *pass) {
    if (!a->engaged || a->gone)
        return;
    a->gone = true;
    out->gone_at = out->gone_at > 0 ? out->gone_at : pass->now;
    out->cut_off |= out->kind == ZMQ_PUSH;
    out->lost |= out->kind == ZMQ_PUSH && a->port->in_flight > 0;
}

static void follow_connections(fl_outlet *out, antenna *a, const fl_pass *pass) {
    for (int event = 0; (event = fl_port_news(a->port));) {
        a->connections += (event == ZMQ_EVENT_ACCEPTED) - (event == ZMQ_EVENT_DISCONNECTED);
        if (a->connections == 0) {
            a->asked = false;
            note_gone(out, a, pass);
        }
        if (event == ZMQ_EVENT_HANDSHAKE_SUCCEEDED && a->connections > 1 && out->kind == ZMQ_PUSH &&
            first_time(out, SEVERAL))
            fl_log_warning("%s has several receivers, and each gets only some of the samples; use pub, or a radio for "
                           "each",
                           a->port->endpoint);
    }
}

/* A socket may still look ready for a moment after its peer has left, and just before the monitor names a new one. */
static bool has_peer(fl_outlet *out, antenna *a, const fl_pass *pass) {
    a->port->news |= a->connections == 0;
    follow_connections(out, a, pass);
    return a->connections > 0;
}

/* The envelope runs up to the first empty part. GNU Radio then gives a count in four bytes; anything shorter, such as
 * srsRAN's one byte, asks for whatever there is. Further parts are ignored. */
static void take_request(antenna *a) {
    bool in_envelope = true, counted = false;
    a->parts = 0;
    a->wanted = UINT32_MAX;
    for (int more = 1; more; zmq_getsockopt(a->port->socket, ZMQ_RCVMORE, &more, &(size_t){sizeof more})) {
        part p;
        const int size = zmq_recv(a->port->socket, p.bytes, sizeof p.bytes, ZMQ_DONTWAIT);
        if (size < 0)
            return;
        p.size = FL_MIN((size_t)size, sizeof p.bytes);
        if (in_envelope && a->parts < MOST_ENVELOPE_PARTS)
            a->envelope[a->parts++] = p;
        if (!in_envelope && !counted && p.size >= sizeof a->wanted)
            memcpy(&a->wanted, p.bytes, sizeof a->wanted);
        counted = !in_envelope;
        in_envelope &= size > 0;
    }
    a->parts = in_envelope ? 1 : a->parts; /* a bare DEALER sends no empty part, and expects none */
    a->asked = true;
}

static void take_subscription(fl_outlet *out, antenna *a, const fl_pass *pass) {
    const char *key = out->config.place->key ? out->config.place->key : "";
    part p;
    const int size = zmq_recv(a->port->socket, p.bytes, sizeof p.bytes, ZMQ_DONTWAIT);
    if (size < 1 || p.bytes[0] > 1)
        return;
    const size_t length = FL_MIN((size_t)size, sizeof p.bytes) - 1;
    if (length <= strlen(key) && memcmp(p.bytes + 1, key, length) == 0)
        a->subscriptions = FL_MAX(a->subscriptions + (p.bytes[0] ? 1 : -1), 0);
    else if (first_time(out, TOPIC))
        fl_log_warning("%s has a subscriber to the key '%.*s', which gets nothing unless %skey gives that key",
                       a->port->endpoint, (int)length, p.bytes + 1, out->config.place->prefix);
    if (a->subscriptions == 0)
        note_gone(out, a, pass);
}

static void listen_to_peer(fl_outlet *out, antenna *a, fl_pass *pass) {
    follow_connections(out, a, pass);
    if (a->asked || !fl_port_ready(a->port, ZMQ_POLLIN))
        return;
    if (out->kind == ZMQ_XPUB)
        take_subscription(out, a, pass);
    else
        take_request(a);
    a->port->stale = pass->worked = true;
    a->asked = a->asked && has_peer(out, a, pass);
    if (a->asked && (a->peer.size != a->envelope->size || memcmp(a->peer.bytes, a->envelope->bytes, a->peer.size) != 0))
        note_gone(out, a, pass);
}

/* A new stream starts once the old one has ended on every antenna, so that all start at the same sample. */
static void regroup(fl_outlet *out, fl_pass *pass) {
    const fl_side_config *c = &out->config;
    const antenna *remaining = NULL;
    for (const antenna *a = out->antennas; a < out->antennas + out->count; a++)
        remaining = a->engaged && !a->gone ? a : remaining;
    if (remaining && pass->now < out->gone_at + c->network->config.stall_seconds)
        return;
    if (remaining)
        fl_log_warning("%s lost a connection but kept %s, so its antennas may now be out of line; restart it", c->title,
                       remaining->port->endpoint);
    fl_network_restart(c->network, c->radio, FL_HEARS);
    for (antenna *a = out->antennas; a < out->antennas + out->count; a++) {
        a->gone = a->engaged = false;
        a->offset = 0;
    }
    out->gone_at = 0;
    pass->worked = true;
}

static bool wants_samples(fl_outlet *out, antenna *a, fl_pass *pass) {
    if (out->kind == ZMQ_ROUTER)
        return a->asked;
    if (out->kind == ZMQ_PUSH)
        return fl_port_ready(a->port, ZMQ_POLLOUT) && has_peer(out, a, pass);
    /* A publisher always looks ready, so after a refusal it rests until its thread signals. */
    a->retry_at = a->port->woken || pass->now >= a->retry_at ? 0 : a->retry_at;
    a->port->woken = false;
    return a->subscriptions > 0 && a->retry_at == 0 && has_peer(out, a, pass);
}

static void release_message(void *bytes, void *port) {
    free(bytes);
    ((fl_port *)port)->in_flight--;
}

static bool send_address(const fl_outlet *out, const antenna *a) {
    const char *key = out->config.place->key;
    if (out->kind == ZMQ_XPUB && key)
        return zmq_send(a->port->socket, key, strlen(key), ZMQ_DONTWAIT | ZMQ_SNDMORE) >= 0;
    for (int i = 0; i < a->parts; i++)
        if (zmq_send(a->port->socket, a->envelope[i].bytes, a->envelope[i].size, ZMQ_DONTWAIT | ZMQ_SNDMORE) < 0)
            return false;
    return true;
}

static bool send_samples(fl_outlet *out, antenna *a, const fl_cf *samples, int count, fl_pass *pass, fl_error *error) {
    const size_t header = out->config.place->tags ? FL_TAG_HEADER_BYTES : 0;
    const size_t size = header + (size_t)count * fl_sample_bytes(out->type);
    uint8_t *bytes = malloc(size + 1);
    zmq_msg_t message;
    if (!bytes || zmq_msg_init_data(&message, bytes, size, release_message, a->port) != 0) {
        free(bytes);
        return fl_fail(error, "out of memory");
    }
    a->port->in_flight++;
    if (header)
        fl_write_tag_header(a->offset, bytes);
    const uint64_t clipped = fl_encode(out->type, samples, 0, 1, count, bytes + header);
    const bool sent = send_address(out, a) && zmq_msg_send(&message, a->port->socket, ZMQ_DONTWAIT) >= 0;
    const int cause = errno;
    zmq_msg_close(&message);
    a->port->stale = true;
    a->asked = false;
    if (!sent && cause == EHOSTUNREACH)
        note_gone(out, a, pass);
    if (!sent) {
        a->retry_at = pass->now + RETRY_SECONDS;
        return true;
    }
    if (clipped && !out->clipped)
        fl_log_warning("%s: samples are clipped, since %s holds only -1 to 1; lower channel.gain_db", a->port->endpoint,
                       out->config.place->format);
    out->clipped += clipped;
    out->lost |= out->cut_off;
    a->offset += (uint64_t)count;
    fl_network_take(out->config.network, out->config.radio, (int)(a - out->antennas), count);
    pass->worked = true;
    return true;
}

/* What is published with no subscriber is lost. But once one antenna has a subscriber the others wait a while for
 * theirs, so that all start at the same sample. */
static bool drops_unheard(fl_outlet *out, const fl_pass *pass, bool *waits) {
    int heard = 0;
    for (const antenna *a = out->antennas; a < out->antennas + out->count; a++)
        heard += a->subscriptions > 0;
    out->subscribed_at = heard == 0 ? 0 : out->subscribed_at > 0 ? out->subscribed_at : pass->now;
    *waits =
        heard > 0 && heard < out->count && pass->now < out->subscribed_at + out->config.network->config.stall_seconds;
    return !*waits && (heard > 0 || out->essential);
}

static void drop_unheard(fl_outlet *out, int number, int count, fl_pass *pass) {
    if (first_time(out, UNHEARD))
        fl_log_warning("%s has no subscriber, so its samples are dropped until one comes; rep and push wait",
                       out->antennas[number].port->endpoint);
    out->dropped += (uint64_t)count;
    fl_network_take(out->config.network, out->config.radio, number, count);
    pass->worked = true;
}

bool fl_outlet_serve(fl_outlet *outlet, fl_pass *pass, fl_error *error) {
    fl_outlet *out = outlet;
    const fl_side_config *c = &out->config;
    bool asking = false, waits = false;
    for (antenna *a = out->antennas; a < out->antennas + out->count; a++)
        listen_to_peer(out, a, pass);
    if (out->gone_at > 0)
        regroup(out, pass);
    const bool drops = out->kind == ZMQ_XPUB && drops_unheard(out, pass, &waits);
    for (int number = 0; number < out->count; number++) {
        antenna *a = &out->antennas[number];
        const fl_cf *samples = NULL;
        const int waiting = fl_network_heard(c->network, c->radio, number, &samples);
        if (drops && a->subscriptions == 0 && waiting)
            drop_unheard(out, number, waiting, pass);
        if (waits || !wants_samples(out, a, pass) || a->gone)
            continue;
        a->engaged = true;
        a->peer = a->envelope[0];
        const uint32_t most = out->kind == ZMQ_ROUTER ? FL_MIN(a->wanted, (uint32_t)c->message) : (uint32_t)c->message;
        asking |= waiting == 0 && most > 0;
        if ((waiting || most == 0) && !send_samples(out, a, samples, FL_MIN(waiting, (int)most), pass, error))
            return false;
    }
    return fl_network_ask(c->network, c->radio, asking, error);
}

uint64_t fl_outlet_dropped(const fl_outlet *outlet) {
    return outlet->dropped;
}

const char *fl_outlet_laggard(const fl_outlet *outlet) {
    const fl_reception *reception = outlet->config.network->receptions[outlet->config.radio];
    int number = 0;
    while (reception->taken[number] > reception->queue->first)
        number++;
    return outlet->antennas[number].port->endpoint;
}

static bool is_left_out(const fl_outlet *out) {
    return out->config.network->sides[out->config.radio][FL_HEARS].presence == FL_ABSENT;
}

bool fl_outlet_flushed(const fl_outlet *outlet) {
    for (const antenna *a = outlet->antennas; a < outlet->antennas + outlet->count; a++)
        if (a->port->in_flight > 0 && a->connections > 0)
            return is_left_out(outlet);
    return true;
}

bool fl_outlet_sum_up(fl_outlet *outlet, bool end, fl_error *error) {
    const char *title = outlet->config.title;
    for (antenna *a = outlet->antennas; a < outlet->antennas + outlet->count; a++)
        a->port->must_flush = !is_left_out(outlet);
    if (outlet->dropped)
        fl_log_warning("%" PRIu64 " samples for %s were dropped, as it had not subscribed", outlet->dropped, title);
    if (outlet->clipped)
        fl_log_warning("%" PRIu64 " components for %s were clipped", outlet->clipped, title);
    return !(end && outlet->essential && outlet->lost) ||
           fl_fail(error,
                   "%s left before the end, and the samples that were on their way to it are lost; with "
                   "--out-socket rep only those that it asked for are sent",
                   title);
}
