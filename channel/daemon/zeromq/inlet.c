/* Samples from a radio's sender. */
#include <inttypes.h>
#include <zmq.h>

#include "channel/daemon/zeromq/message.h"
#include "channel/daemon/zeromq/side.h"
#include "common/base/log.h"

enum { LARGEST_MESSAGE = 1 << 28, LONGEST_GAP = 1 << 22, QUEUED_MESSAGES = 4, LONGEST_KEY = 255, CONNECT_MS = 2000 };

#define REDIAL_SECONDS 0.5
#define LONGEST_PAUSE_SECONDS 0.02 /* before a sender that keeps answering with nothing is asked again */

/* Each is given once. */
enum { WILD = 1, STRAY = 2, TAGS = 4, GAP = 8, KEYS = 16, KIND = 32, UNREAD = 64, UNALIGNED = 128 };

typedef struct {
    fl_port *port;
    bool connected;
    bool gone; /* its stream has ended, and it rests until the other antennas' have too */
    bool asked;
    double pause, ask_at; /* after an empty reply */
    double redial_at;     /* 0 unless ZeroMQ may have given up */
    double read_at;       /* when it was last seen to be empty */
    int refusals;         /* connections in a row that ended in the handshake */
    bool in_step;         /* its tag headers' offsets have reached the stream's start */
    uint64_t offset;      /* that the next header should have */
    uint64_t samples;
} antenna;

struct fl_inlet {
    fl_side_config config;
    int kind, count;
    fl_datatype type;
    antenna antennas[FL_MAX_TX_ANTENNAS];
    double gone_at;
    bool has_start;
    uint64_t start; /* the first offset that any antenna saw */
    char key[LONGEST_KEY + 1];
    uint64_t wild, dropped, stray;
    unsigned said;
};

static bool first_time(fl_inlet *in, unsigned what) {
    const bool first = !(in->said & what);
    in->said |= what;
    return first;
}

/* A DEALER stands in for REQ, which could never ask again once a request had died with its sender. */
fl_inlet *fl_inlet_create(fl_arena *arena, fl_zeromq *zeromq, const fl_side_config *config, int thread,
                          fl_error *error) {
    const fl_place *place = config->place;
    fl_inlet *in = fl_arena_object(arena, sizeof *in, error);
    if (!in || !fl_place_datatype(place, &in->type, error))
        return NULL;
    in->config = *config;
    in->count = place->names.count;
    in->kind = fl_place_socket_type(place, (const char *[]){"req", "pull", "sub"},
                                    (const int[]){ZMQ_DEALER, ZMQ_PULL, ZMQ_SUB}, error);
    if (in->kind < 0)
        return NULL;
    if (place->key && in->kind != ZMQ_SUB)
        fl_log_warning("%skey has no effect unless %ssocket is sub", place->prefix, place->prefix);
    for (int a = 0; a < in->count; a++) {
        fl_port *port = in->antennas[a].port = fl_zeromq_add(zeromq, in->kind, place->names.items[a], thread, error);
        if (!port)
            return NULL;
        zmq_setsockopt(port->socket, ZMQ_MAXMSGSIZE, &(int64_t){LARGEST_MESSAGE}, sizeof(int64_t));
        fl_port_set(port, ZMQ_CONNECT_TIMEOUT, CONNECT_MS); /* the kernel would try a vanished host ever more seldom */
        if (in->kind == ZMQ_SUB)
            zmq_setsockopt(port->socket, ZMQ_SUBSCRIBE, place->key, place->key ? strlen(place->key) : 0);
        else
            fl_port_set(port, ZMQ_RCVHWM, QUEUED_MESSAGES);
        if (!fl_port_connect(port, error))
            return NULL;
    }
    return in;
}

/* Zeros if `bytes` is NULL. */
static bool put(fl_inlet *in, antenna *a, const uint8_t *bytes, size_t count, fl_error *error) {
    const fl_side_config *c = &in->config;
    const int number = (int)(a - in->antennas);
    if (count == 0)
        return true;
    fl_cf *space = fl_sender_space(c->network->senders[c->radio], number, (int)count, error);
    if (!space)
        return false;
    if (!bytes)
        memset(space, 0, count * sizeof *space);
    const int wild = bytes ? fl_decode_tamed(in->type, bytes, (int)count, space) : 0;
    in->wild += (uint64_t)wild;
    if (wild && first_time(in, WILD))
        fl_log_warning("%s: %d samples from sample %" PRIu64 " on are not finite, or are beyond 1e12; such samples "
                       "become zeros. If they go on, see %sformat",
                       a->port->endpoint, wild, a->samples, c->place->prefix);
    a->samples += count;
    return fl_network_put(c->network, c->radio, number, (int)count, error);
}

/* The offsets show what a publisher has dropped, and where each antenna's subscription began. */
static bool follow_offsets(fl_inlet *in, antenna *a, fl_sample_message *m, fl_error *error) {
    if (!in->has_start)
        in->start = m->offset;
    in->has_start = true;
    const uint64_t due = a->in_step ? a->offset : in->start;
    const uint64_t gap = m->offset > due ? m->offset - due : 0, early = a->in_step || gap ? 0 : due - m->offset;
    a->offset = m->offset + m->count;
    a->in_step = early <= m->count || early > LONGEST_GAP;
    const size_t skipped = early > LONGEST_GAP ? 0 : FL_MIN(early, m->count);
    m->samples += skipped * fl_sample_bytes(in->type);
    m->count -= skipped;
    in->dropped += gap;
    if (gap && first_time(in, GAP))
        fl_log_warning("%s: the publisher dropped %" PRIu64 " samples; zeros stand in for gaps of up to %d. A REP or "
                       "PUSH sender drops none",
                       a->port->endpoint, gap, LONGEST_GAP);
    return gap > LONGEST_GAP || put(in, a, NULL, gap, error);
}

static bool take_samples(fl_inlet *in, antenna *a, const uint8_t *bytes, size_t size, fl_error *error) {
    const fl_side_config *c = &in->config;
    fl_sample_message m = fl_sample_message_of(bytes, size, in->type);
    if (m.stray && c->network->topology->radios[c->radio].essential[FL_SENDS])
        return fl_reject(error, "%s: a message of %zu bytes is no whole number of %zu-byte samples; see %sformat",
                         a->port->endpoint, size, fl_sample_bytes(in->type), c->place->prefix);
    in->stray += m.stray;
    if (m.stray && first_time(in, STRAY))
        fl_log_warning("%s: a message of %zu bytes is no whole number of %zu-byte samples, so its last bytes are "
                       "dropped; see %sformat",
                       a->port->endpoint, size, fl_sample_bytes(in->type), c->place->prefix);
    if (m.tagged && first_time(in, TAGS))
        fl_log_info("%s has GNU Radio's tag headers (pass_tags). The samples go on, and the tags do not",
                    a->port->endpoint);
    if (in->kind == ZMQ_SUB && !m.tagged && in->count > 1 && first_time(in, UNALIGNED))
        fl_log_warning("%s: a publisher drops samples until we have subscribed, so its antennas may be out of line; "
                       "turn pass_tags on, or use REP or PUSH",
                       a->port->endpoint);
    return (!m.tagged || in->kind != ZMQ_SUB || follow_offsets(in, a, &m, error)) &&
           put(in, a, m.samples, m.count, error);
}

/* Whether the message that starts with this key is ours. With none given, the first that comes is. */
static bool accepts_key(fl_inlet *in, const antenna *a, const char *key, size_t size) {
    const char *wanted = in->config.place->key;
    char text[sizeof in->key];
    if (wanted)
        return size == strlen(wanted) && memcmp(key, wanted, size) == 0;
    snprintf(text, sizeof text, "%.*s", (int)FL_MIN(size, LONGEST_KEY), key);
    if (in->count > 1) /* each antenna may have its own */
        return true;
    if (!*in->key)
        memcpy(in->key, text, sizeof text);
    if (strcmp(text, in->key) != 0 && first_time(in, KEYS))
        fl_log_warning("%s publishes under the keys '%.40s' and '%.40s'; taking the first. %skey chooses",
                       a->port->endpoint, in->key, text, in->config.place->prefix);
    return strcmp(text, in->key) == 0;
}

/* Takes one message, with all its parts. */
static bool receive(fl_inlet *in, antenna *a, fl_pass *pass, fl_error *error) {
    const uint64_t before = a->samples;
    bool ok = true, ours = true;
    zmq_msg_t part;
    zmq_msg_init(&part);
    for (bool first = true, more = true; ok && more && zmq_msg_recv(&part, a->port->socket, ZMQ_DONTWAIT) >= 0;
         first = false) {
        more = zmq_msg_more(&part);
        if (first && more && in->kind == ZMQ_SUB)
            ours = accepts_key(in, a, zmq_msg_data(&part), zmq_msg_size(&part));
        else if (ours)
            ok = take_samples(in, a, zmq_msg_data(&part), zmq_msg_size(&part), error);
    }
    zmq_msg_close(&part);
    a->port->stale = pass->worked = true;
    a->asked = false;
    a->ask_at = a->samples == before ? pass->now + a->pause : 0;
    a->pause = a->samples == before ? fmin(2 * a->pause + 1e-4, LONGEST_PAUSE_SECONDS) : 0;
    return ok;
}

static bool note_disconnection(fl_inlet *in, antenna *a, fl_pass *pass, fl_error *error) {
    a->redial_at = pass->now + REDIAL_SECONDS;
    if (!a->connected) {
        if (++a->refusals == 3 && first_time(in, KIND))
            fl_log_warning("%s keeps refusing the connection; %ssocket must be req for a REP sender, pull for PUSH and "
                           "sub for PUB",
                           a->port->endpoint, in->config.place->prefix);
        return true;
    }
    if (!a->gone)
        while (fl_port_ready(a->port, ZMQ_POLLIN)) /* the stream's last samples */
            if (!receive(in, a, pass, error))
                return false;
    a->connected = a->asked = false;
    a->gone = true;
    in->gone_at = in->gone_at > 0 ? in->gone_at : pass->now;
    return true;
}

static bool follow_connection(fl_inlet *in, antenna *a, fl_pass *pass, fl_error *error) {
    for (int event = 0; (event = fl_port_news(a->port));) {
        a->redial_at = 0;
        if (event == ZMQ_EVENT_HANDSHAKE_SUCCEEDED) {
            a->connected = true;
            a->refusals = 0;
        } else if (event == ZMQ_EVENT_DISCONNECTED && !note_disconnection(in, a, pass, error)) {
            return false;
        }
    }
    if (a->redial_at == 0 || pass->now < a->redial_at)
        return true;
    a->redial_at = 0; /* ZeroMQ does not try again after a peer has broken its protocol */
    zmq_disconnect(a->port->socket, a->port->endpoint);
    return fl_port_connect(a->port, error);
}

/* A new stream starts once the old one has ended on every antenna, so that none of the old is paired with it. */
static void regroup(fl_inlet *in, fl_pass *pass) {
    const fl_side_config *c = &in->config;
    const antenna *remaining = NULL;
    for (const antenna *a = in->antennas; a < in->antennas + in->count; a++)
        remaining = a->connected && !a->gone ? a : remaining;
    if (remaining && pass->now < in->gone_at + c->network->config.stall_seconds)
        return;
    if (remaining)
        fl_log_warning("%s lost a connection but kept %s, so its antennas may now be out of line; restart it", c->title,
                       remaining->port->endpoint);
    fl_network_restart(c->network, c->radio, FL_SENDS);
    for (antenna *a = in->antennas; a < in->antennas + in->count; a++)
        a->gone = a->in_step = false;
    in->gone_at = 0;
    in->has_start = false;
    pass->worked = true;
}

/* Four bytes with the most samples wanted, which suits GNU Radio and both srsRANs. */
static void ask(const fl_inlet *in, antenna *a, fl_pass *pass) {
    const uint32_t wanted = (uint32_t)in->config.message;
    if (pass->now < a->ask_at) {
        pass->next = fmin(pass->next, a->ask_at);
        return;
    }
    a->asked = zmq_send(a->port->socket, "", 0, ZMQ_DONTWAIT | ZMQ_SNDMORE) == 0 &&
               zmq_send(a->port->socket, &wanted, sizeof wanted, ZMQ_DONTWAIT) >= 0;
    a->port->stale = true;
}

static void watch_publisher(fl_inlet *in, antenna *a, const fl_pass *pass) {
    if (!fl_port_ready(a->port, ZMQ_POLLIN) || a->read_at == 0)
        a->read_at = pass->now;
    else if (pass->now > a->read_at + 1 && !a->in_step && first_time(in, UNREAD))
        fl_log_warning(
            "%s publishes faster than its samples are taken, and will drop some unseen; turn pass_tags on to "
            "have them counted, or use REP or PUSH",
            a->port->endpoint);
}

bool fl_inlet_serve(fl_inlet *inlet, fl_pass *pass, fl_error *error) {
    fl_inlet *in = inlet;
    for (int number = 0; number < in->count; number++) {
        antenna *a = &in->antennas[number];
        if (!follow_connection(in, a, pass, error))
            return false;
        if (a->gone)
            continue;
        if (in->kind == ZMQ_SUB)
            watch_publisher(in, a, pass);
        if ((a->asked || fl_network_wants(in->config.network, in->config.radio, number)) &&
            fl_port_ready(a->port, ZMQ_POLLIN) && !receive(in, a, pass, error))
            return false;
        if (in->kind == ZMQ_DEALER && a->connected && !a->asked &&
            fl_network_wants(in->config.network, in->config.radio, number))
            ask(in, a, pass);
    }
    if (in->gone_at > 0)
        regroup(in, pass);
    return true;
}

uint64_t fl_inlet_wild(const fl_inlet *inlet) {
    return inlet->wild;
}

uint64_t fl_inlet_dropped(const fl_inlet *inlet) {
    return inlet->dropped;
}

const char *fl_inlet_laggard(const fl_inlet *inlet) {
    const fl_sender *sender = inlet->config.network->senders[inlet->config.radio];
    int number = 0;
    while (sender->ends[number] > fl_sender_reach(sender))
        number++;
    return inlet->antennas[number].port->endpoint;
}

void fl_inlet_sum_up(const fl_inlet *inlet) {
    const char *title = inlet->config.title;
    if (inlet->wild)
        fl_log_warning("%s sent %" PRIu64 " non-finite samples in all, which became zeros", title, inlet->wild);
    if (inlet->dropped)
        fl_log_warning("%s dropped %" PRIu64 " samples in all", title, inlet->dropped);
    if (inlet->stray)
        fl_log_warning("%s sent %" PRIu64 " bytes in all that made no whole sample", title, inlet->stray);
}
