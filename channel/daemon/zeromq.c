#include "channel/daemon/zeromq.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <zmq.h>

#include "common/base/interrupt.h"
#include "common/base/log.h"
#include "common/samples/reader.h"

enum {
    BACKLOG = 1 << 18,      /* samples by which one antenna may run ahead of another */
    LEAST_MESSAGE = 4096,   /* a message holds 1 ms of samples, within these bounds */
    MOST_MESSAGE = 1 << 17, /* well inside srsRAN's buffers */
    LARGEST_INPUT = 1 << 28,
    WAIT_MS = 100,
    REMINDER_SECONDS = 10,
    TAG_HEADER_BYTES = 19,
};

typedef struct {
    void *socket;
    const char *endpoint;
    int kind;
    bool asked;    /* a request is waiting for its reply */
    size_t wanted; /* by that request, on an output */
    fl_cf *samples;
    size_t first, count, capacity;
    uint64_t total;
} port;

struct fl_zeromq {
    void *context;
    int inputs, outputs;
    port ports[FL_MAX_TX_ANTENNAS + FL_MAX_RX_ANTENNAS]; /* the inputs first */
    size_t message_samples;
    double last_activity;
};

static void close_all(void *object) {
    fl_zeromq *z = object;
    for (port *p = z->ports; p < z->ports + FL_COUNT(z->ports); p++) {
        if (p->socket)
            zmq_close(p->socket);
        free(p->samples);
    }
    zmq_ctx_term(z->context);
}

static int kind_of(const char *name, bool input) {
    static const struct {
        const char *name;
        int kind;
        bool input;
    } kinds[] = {{"req", ZMQ_REQ, true},  {"pull", ZMQ_PULL, true},  {"sub", ZMQ_SUB, true},
                 {"rep", ZMQ_REP, false}, {"push", ZMQ_PUSH, false}, {"pub", ZMQ_PUB, false}};
    for (int i = 0; i < FL_COUNT(kinds); i++)
        if (kinds[i].input == input && strcmp(name, kinds[i].name) == 0)
            return kinds[i].kind;
    return -1;
}

static bool open_port(fl_zeromq *z, port *p, const char *endpoint, const char *kind, bool input, fl_error *error) {
    const int linger = 500, queue = 16;
    const int64_t largest = input ? LARGEST_INPUT : 1024;
    *p = (port){.endpoint = endpoint, .kind = kind_of(kind, input)};
    if (p->kind < 0)
        return fl_reject(error, "--%s-socket %.20s is not valid; it takes %s", input ? "in" : "out", kind,
                         input ? "req, pull or sub" : "rep, push or pub");
    p->socket = zmq_socket(z->context, p->kind);
    zmq_setsockopt(p->socket, ZMQ_LINGER, input ? &(int){0} : &linger, sizeof linger);
    zmq_setsockopt(p->socket, ZMQ_MAXMSGSIZE, &largest, sizeof largest);
    if (p->kind == ZMQ_PULL || p->kind == ZMQ_PUSH)
        zmq_setsockopt(p->socket, input ? ZMQ_RCVHWM : ZMQ_SNDHWM, &queue, sizeof queue);
    if (p->kind == ZMQ_SUB)
        zmq_setsockopt(p->socket, ZMQ_SUBSCRIBE, "", 0);
    if (p->kind == ZMQ_PUB) /* wait for a slow subscriber, since a dropped sample would shift time */
        zmq_setsockopt(p->socket, ZMQ_XPUB_NODROP, &(int){1}, sizeof(int));
    if ((input ? zmq_connect(p->socket, endpoint) : zmq_bind(p->socket, endpoint)) == 0)
        return true;
    fl_error_set(error, errno == EADDRINUSE ? FL_FAILED : FL_BAD_INPUT, "%s: cannot %s: %s", endpoint,
                 input ? "connect" : "bind", zmq_strerror(errno));
    return false;
}

fl_zeromq *fl_zeromq_open(fl_arena *arena, const fl_zeromq_config *config, fl_error *error) {
    fl_zeromq *z = fl_arena_object(arena, sizeof *z, error);
    if (!z)
        return NULL;
    *z = (fl_zeromq){.context = zmq_ctx_new(),
                     .inputs = config->inputs ? config->inputs->count : 0,
                     .outputs = config->outputs ? config->outputs->count : 0,
                     .message_samples = (size_t)fmin(fmax(config->sample_rate / 1000, LEAST_MESSAGE), MOST_MESSAGE),
                     .last_activity = fl_wall_seconds() - REMINDER_SECONDS + 1};
    fl_arena_defer(arena, close_all, z);
    bool ok = fl_arena_ok(arena, error);
    for (int i = 0; ok && config->inputs && i < z->inputs; i++)
        ok = open_port(z, &z->ports[i], config->inputs->items[i], config->input_kind, true, error);
    for (int i = 0; ok && config->outputs && i < z->outputs; i++)
        ok = open_port(z, &z->ports[z->inputs + i], config->outputs->items[i], config->output_kind, false, error);
    return ok ? z : NULL;
}

static bool enqueue(port *p, const void *samples, size_t count, fl_error *error) {
    if (p->first + p->count + count > p->capacity && p->first) {
        memmove(p->samples, p->samples + p->first, p->count * sizeof(fl_cf));
        p->first = 0;
    }
    if (p->first == 0 && 2 * (p->count + count) > p->capacity) {
        fl_cf *larger = realloc(p->samples, 2 * (p->count + count) * sizeof(fl_cf));
        if (!larger)
            return fl_fail(error, "out of memory");
        p->samples = larger;
        p->capacity = 2 * (p->count + count);
    }
    memcpy(p->samples + p->first + p->count, samples, count * sizeof(fl_cf));
    p->count += count;
    p->total += count;
    return true;
}

static bool take_samples(port *p, int antenna, const uint8_t *bytes, size_t size, fl_error *error) {
    /* Samples may begin with the tag header's bytes by chance, so it is looked for only where it is likely. */
    if ((p->total == 0 || size % sizeof(fl_cf)) && size >= TAG_HEADER_BYTES && memcmp(bytes, "\xf0\x5f\x01", 3) == 0)
        return fl_reject(error, "the stream carries GNU Radio's tag headers; turn pass_tags off in the ZMQ sink");
    if (size % sizeof(fl_cf))
        return fl_reject(error, "a message of %zu bytes is no whole number of complex float32 samples", size);
    const size_t count = size / sizeof(fl_cf);
    return count == 0 ||
           (enqueue(p, bytes, count, error) &&
            fl_check_samples(p->samples + p->first + p->count - count, (int)count, p->total - count, antenna, error));
}

static bool serve_input(port *p, int antenna, fl_error *error) {
    zmq_msg_t message;
    zmq_msg_init(&message);
    bool ok = true;
    if (zmq_msg_recv(&message, p->socket, ZMQ_DONTWAIT) >= 0) {
        p->asked = zmq_msg_more(&message);
        ok = take_samples(p, antenna, zmq_msg_data(&message), zmq_msg_size(&message), error);
    }
    zmq_msg_close(&message);
    if (!ok)
        fl_error_prefix(error, "%s", p->endpoint);
    return ok;
}

/* GNU Radio asks for a count in four bytes. srsRAN sends one byte, which asks for whatever there is. */
static void serve_output(const fl_zeromq *z, port *p) {
    uint32_t wanted = 0;
    const int size = p->kind == ZMQ_REP && !p->asked ? zmq_recv(p->socket, &wanted, sizeof wanted, ZMQ_DONTWAIT) : -1;
    if (size >= 0) {
        p->asked = true;
        p->wanted = size >= (int)sizeof wanted ? wanted : SIZE_MAX;
    }
    const size_t count = FL_MIN(FL_MIN(p->count, z->message_samples), p->kind == ZMQ_REP ? p->wanted : SIZE_MAX);
    if (p->count == 0 || (p->kind == ZMQ_REP && !p->asked) ||
        zmq_send(p->socket, p->samples + p->first, count * sizeof(fl_cf), ZMQ_DONTWAIT) < 0)
        return;
    p->asked = false;
    p->first += count;
    p->count -= count;
}

static short input_events(const fl_zeromq *z, port *p) {
    const uint32_t wanted = (uint32_t)z->message_samples;
    if (p->count >= BACKLOG)
        return 0;
    if (p->kind == ZMQ_REQ && !p->asked)
        p->asked = zmq_send(p->socket, &wanted, sizeof wanted, ZMQ_DONTWAIT) >= 0;
    return ZMQ_POLLIN;
}

static short output_events(const port *p) {
    if (p->kind == ZMQ_REP && !p->asked)
        return ZMQ_POLLIN;
    return p->count ? ZMQ_POLLOUT : 0;
}

/* One turn of service. If `awaited` is set, waits a little for something to happen, and names it after a long silence.
 */
static bool pump(fl_zeromq *z, const port *awaited, fl_error *error) {
    zmq_pollitem_t items[FL_COUNT(z->ports)];
    const int count = z->inputs + z->outputs;
    for (int i = 0; i < count; i++)
        items[i] =
            (zmq_pollitem_t){z->ports[i].socket, 0,
                             (short)(i < z->inputs ? input_events(z, &z->ports[i]) : output_events(&z->ports[i])), 0};
    const int ready = zmq_poll(items, count, awaited ? WAIT_MS : 0);
    if (ready < 0 && errno != EINTR)
        return fl_fail(error, "ZeroMQ failed: %s", zmq_strerror(errno));
    const bool silent = ready <= 0 && awaited && fl_wall_seconds() - z->last_activity > REMINDER_SECONDS;
    if (silent)
        fl_log_info("waiting for the %s at %s", awaited < z->ports + z->inputs ? "sender" : "receiver",
                    awaited->endpoint);
    if (silent || ready > 0)
        z->last_activity = fl_wall_seconds();
    for (int i = 0; ready > 0 && i < count; i++) {
        if (items[i].revents && i >= z->inputs)
            serve_output(z, &z->ports[i]);
        else if (items[i].revents && !serve_input(&z->ports[i], i, error))
            return false;
    }
    return true;
}

int fl_zeromq_read(fl_zeromq *zeromq, fl_cf *samples, fl_error *error) {
    size_t count = FL_SAMPLE_BLOCK;
    for (const port *p = zeromq->ports; p < zeromq->ports + zeromq->inputs; p++) {
        while (p->count == 0 && !fl_interrupted())
            if (!pump(zeromq, p, error))
                return -1;
        count = fl_interrupted() ? 0 : FL_MIN(count, p->count);
    }
    for (int a = 0; count && a < zeromq->inputs; a++) {
        port *p = &zeromq->ports[a];
        memcpy(&samples[a * FL_SAMPLE_BLOCK], p->samples + p->first, count * sizeof(fl_cf));
        p->first += count;
        p->count -= count;
    }
    return (int)count;
}

static bool wait_for_receivers(fl_zeromq *z, size_t backlog, fl_error *error) {
    for (const port *p = z->ports + z->inputs; p < z->ports + z->inputs + z->outputs; p++)
        while (p->count > backlog && !fl_interrupted())
            if (!pump(z, p, error))
                return false;
    return true;
}

bool fl_zeromq_write(fl_zeromq *zeromq, const fl_cf *samples, int stride, int count, fl_error *error) {
    for (int a = 0; count && a < zeromq->outputs; a++)
        if (!enqueue(&zeromq->ports[zeromq->inputs + a], &samples[a * stride], (size_t)count, error))
            return false;
    return pump(zeromq, NULL, error) && wait_for_receivers(zeromq, BACKLOG, error);
}

bool fl_zeromq_drain(fl_zeromq *zeromq, fl_error *error) {
    return wait_for_receivers(zeromq, 0, error);
}
