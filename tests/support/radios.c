#include "tests/support/radios.h"

#include <unistd.h>

#include "cli/commands/http.h"
#include "cli/study/owned.h"

enum { MOST_PEERS = 160, BLOCK = 1000 };

static struct {
    void *context;
    peer peers[MOST_PEERS];
    int count;
    zmq_msg_t latest;
} air;

char *endpoint(void) {
    return text("tcp://127.0.0.1:%d", reserve_port());
}

void close_peer(peer *p) {
    if (p->socket)
        zmq_close(p->socket);
    p->socket = NULL;
    p->plays = false;
}

static void close_all(void *unused) {
    for (int i = 0; i < air.count; i++)
        close_peer(&air.peers[i]);
    zmq_msg_close(&air.latest);
    zmq_ctx_term(air.context);
    air.context = unused;
    air.count = 0;
}

peer *peer_at(int type, const char *where) {
    if (!air.context) {
        air.context = zmq_ctx_new();
        zmq_msg_init(&air.latest);
        fl_arena_defer(&arena, close_all, NULL);
    }
    require(air.count < MOST_PEERS, "too many peers");
    peer *p = &air.peers[air.count++];
    *p = (peer){.socket = zmq_socket(air.context, type)};
    zmq_setsockopt(p->socket, ZMQ_LINGER, &(int){0}, sizeof(int));
    zmq_setsockopt(p->socket, ZMQ_SNDTIMEO, &(int){20000}, sizeof(int));
    if (type == ZMQ_PULL || type == ZMQ_SUB) { /* so that a slow one soon holds its sender up */
        zmq_setsockopt(p->socket, ZMQ_RCVHWM, &(int){2}, sizeof(int));
        zmq_setsockopt(p->socket, ZMQ_RCVBUF, &(int){1 << 16}, sizeof(int));
    }
    const bool binds = type == ZMQ_REP || type == ZMQ_PUSH || type == ZMQ_XPUB;
    /* A socket that has just been closed keeps its port for a moment. */
    for (patience wait = patience_of(10); (binds ? zmq_bind : zmq_connect)(p->socket, where) != 0; nap(0.01))
        require(lasts(&wait), "%s: %s", where, zmq_strerror(zmq_errno()));
    return p;
}

peer *player_at(const char *where, fl_cf value) {
    peer *p = peer_at(ZMQ_REP, where);
    p->value = value;
    p->plays = true;
    return p;
}

static void answer(peer *p) {
    fl_cf block[BLOCK];
    for (int i = 0; i < BLOCK; i++)
        block[i] = isnan(crealf(p->value)) ? (float)(p->sent + i) : p->value;
    zmq_recv(p->socket, NULL, 0, 0);
    zmq_send(p->socket, block, sizeof block, 0);
    p->sent += BLOCK;
}

/* Returns whether `awaited`, which may be NULL, has a message. */
static bool play_once(const peer *awaited) {
    zmq_pollitem_t items[MOST_PEERS];
    peer *polled[MOST_PEERS];
    int count = 0;
    for (peer *p = air.peers; p < air.peers + air.count; p++)
        if (p->plays || p == awaited) {
            polled[count] = p;
            items[count++] = (zmq_pollitem_t){p->socket, 0, ZMQ_POLLIN, 0};
        }
    bool ready = false;
    zmq_poll(items, count, 10);
    for (int i = 0; i < count; i++) {
        ready |= items[i].revents && polled[i] == awaited;
        if (items[i].revents && polled[i] != awaited)
            answer(polled[i]);
    }
    return ready;
}

void play_for(double seconds) {
    for (patience wait = patience_of(seconds); lasts(&wait);)
        play_once(NULL);
}

size_t receive(peer *p, const void **bytes) {
    for (patience wait = patience_of(20); !play_once(p);)
        require(lasts(&wait), "no message came");
    do
        zmq_msg_recv(&air.latest, p->socket, 0);
    while (zmq_msg_more(&air.latest));
    *bytes = zmq_msg_data(&air.latest);
    return zmq_msg_size(&air.latest);
}

int ask(peer *p, const fl_cf **samples) {
    static fl_cf aligned[1 << 17];
    const void *bytes = NULL;
    assert_int_equal(zmq_send(p->socket, "\xff", 1, 0), 1);
    const size_t size = receive(p, &bytes);
    assert_true(size > 0 && size <= sizeof aligned && size % sizeof(fl_cf) == 0);
    *samples = memcpy(aligned, bytes, size);
    return (int)(size / sizeof(fl_cf));
}

uint64_t await_value(peer *p, fl_cf value, ...) {
    uint64_t before = 0;
    for (patience wait = patience_of(20);;) {
        const fl_cf *samples = NULL;
        const int count = ask(p, &samples);
        const fl_cf last = samples[count - 1];
        for (int i = 0; i < count && cabsf(samples[i] - value) > 1e-4F; i++)
            before++;
        if (cabsf(last - value) <= 1e-4F)
            return before;
        require(lasts(&wait), "it hears %g%+gj, not %g%+gj", crealf(last), cimagf(last), crealf(value), cimagf(value));
        va_list others;
        va_start(others, value);
        for (peer *other = NULL; (other = va_arg(others, peer *));)
            ask(other, &samples);
        va_end(others);
    }
}

json_t *status_at(int port) {
    fl_access access;
    assert_ok(fl_access_load(&access, NULL, false, &error));
    json_t *status = fl_http_ask(text(":%d", port), &access, "/status", NULL, &error);
    assert_ok(status);
    return fl_keep(&arena, status);
}

double number_at(const json_t *status, const char *route) {
    char *rest = text("%s", route);
    while (strchr(rest, '/'))
        status = json_object_get(status, strsep(&rest, "/"));
    return field(status, rest);
}

double cpu_seconds(const process *p) {
    clockid_t clock = 0;
    struct timespec used = {0};
    assert_true(clock_getcpuclockid(p->id, &clock) == 0 && clock_gettime(clock, &used) == 0);
    return (double)used.tv_sec + 1e-9 * (double)used.tv_nsec;
}
