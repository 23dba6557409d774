#include "channel/daemon/zeromq/port.h"

#include <arpa/inet.h>
#include <errno.h>
#include <malloc.h>
#include <netdb.h>
#include <poll.h>
#include <sys/resource.h>
#include <zmq.h>

#include "channel/network/topology.h"
#include "common/base/log.h"
#include "proto/address.h"

enum {
    SOCKETS_A_PORT = 3, /* with the monitor's two ends */
    HURRIED_FLUSH_MS = 200,
    FLUSH_MS = 10000,
    KEPT_BYTES = 16 << 20,
};

struct fl_zeromq {
    void *context;
    int count;
    fl_port *ports;
    struct pollfd *descriptors; /* a socket's and its monitor's for each port, and then the caller's */
};

static void close_all(fl_zeromq *z, int flush_ms) {
    for (fl_port *p = z->ports; p < z->ports + z->count; p++) {
        fl_port_set(p, ZMQ_LINGER, p->must_flush ? flush_ms : 0);
        zmq_socket_monitor(p->socket, NULL, 0);
        zmq_close(p->socket);
        zmq_close(p->monitor);
    }
    z->count = 0;
    while (z->context && zmq_ctx_term(z->context) != 0 && errno == EINTR)
        ;
    z->context = NULL;
}

static void release(void *zeromq) {
    close_all(zeromq, HURRIED_FLUSH_MS);
}

bool fl_zeromq_finish(fl_zeromq *zeromq, fl_error *error) {
    const double began = fl_wall_seconds();
    close_all(zeromq, FLUSH_MS);
    return fl_wall_seconds() - began < 0.99e-3 * FLUSH_MS ||
           fl_fail(error, "a receiver did not take the last samples within %d s", FLUSH_MS / 1000);
}

/* Each message is allocated and freed. glibc would give that memory back, and every page would then fault again. */
static void keep_freed_memory(void) {
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, KEPT_BYTES / 4);
    mallopt(M_TRIM_THRESHOLD, KEPT_BYTES);
#endif
}

fl_zeromq *fl_zeromq_create(fl_arena *arena, int ports, int named_hosts, fl_error *error) {
    fl_port *room = FL_NEW(arena, fl_port, ports);
    struct pollfd *descriptors = FL_NEW(arena, struct pollfd, 2 * ports + FL_MAX_RADIOS);
    fl_zeromq *z = fl_arena_object(arena, sizeof *z, error);
    if (!z)
        return NULL;
    *z = (fl_zeromq){.ports = room, .descriptors = descriptors};
    if (ports == 0)
        return z;
    struct rlimit files; /* a port takes five descriptors, and the usual limit is 1024 */
    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    keep_freed_memory();
    z->context = zmq_ctx_new();
    if (!z->context) {
        fl_error_set(error, FL_FAILED, "cannot start ZeroMQ: %s", zmq_strerror(errno));
        return NULL;
    }
    zmq_ctx_set(z->context, ZMQ_MAX_SOCKETS, SOCKETS_A_PORT * ports);
    zmq_ctx_set(z->context, ZMQ_IO_THREADS, 1 + named_hosts);
    fl_arena_defer(arena, release, z);
    return fl_arena_ok(arena, error) ? z : NULL;
}

/* False unless it is tcp://HOST:PORT. */
static bool split_endpoint(const char *endpoint, fl_address *address) {
    static const char scheme[] = "tcp://";
    fl_error unused;
    return strncmp(endpoint, scheme, strlen(scheme)) == 0 &&
           fl_address_parse(endpoint + strlen(scheme), address, &unused);
}

bool fl_names_host(const char *endpoint) {
    fl_address address;
    struct in_addr unused;
    return split_endpoint(endpoint, &address) && !strchr(endpoint, '[') &&
           inet_pton(AF_INET, address.host, &unused) != 1 && strcmp(address.host, "localhost") != 0;
}

bool fl_is_beyond_loopback(const char *endpoint) {
    fl_address address;
    return split_endpoint(endpoint, &address) && strncmp(address.host, "127.", strlen("127.")) != 0 &&
           strcmp(address.host, "::1") != 0;
}

void fl_port_set(fl_port *port, int option, int value) {
    zmq_setsockopt(port->socket, option, &value, sizeof value);
}

static struct pollfd descriptor_of(void *socket) {
    struct pollfd descriptor = {.fd = -1, .events = POLLIN};
    zmq_getsockopt(socket, ZMQ_FD, &descriptor.fd, &(size_t){sizeof descriptor.fd});
    return descriptor;
}

static bool start_monitor(fl_zeromq *z, fl_port *p) {
    const int events =
        ZMQ_EVENT_HANDSHAKE_SUCCEEDED | ZMQ_EVENT_ACCEPTED | ZMQ_EVENT_DISCONNECTED | ZMQ_EVENT_CONNECT_RETRIED;
    char name[32];
    snprintf(name, sizeof name, "inproc://monitor-%d", z->count);
    p->monitor = zmq_socket(z->context, ZMQ_PAIR);
    /* With no limit, since a full monitor would block ZeroMQ's own thread. */
    return p->monitor && zmq_setsockopt(p->monitor, ZMQ_RCVHWM, &(int){0}, sizeof(int)) == 0 &&
           zmq_socket_monitor(p->socket, name, events) == 0 && zmq_connect(p->monitor, name) == 0;
}

fl_port *fl_zeromq_add(fl_zeromq *zeromq, int type, const char *endpoint, int thread, fl_error *error) {
    fl_zeromq *z = zeromq;
    fl_port *p = &z->ports[z->count];
    p->endpoint = endpoint;
    p->stale = p->news = true;
    p->socket = zmq_socket(z->context, type);
    z->count += p->socket != NULL;
    if (!p->socket || !start_monitor(z, p)) {
        fl_error_set(error, FL_FAILED, "%s: cannot make a socket: %s; see 'ulimit -n'", endpoint, zmq_strerror(errno));
        return NULL;
    }
    z->descriptors[2 * z->count - 2] = descriptor_of(p->socket);
    z->descriptors[2 * z->count - 1] = descriptor_of(p->monitor);
    zmq_setsockopt(p->socket, ZMQ_AFFINITY, &(uint64_t){UINT64_C(1) << thread}, sizeof(uint64_t));
    fl_port_set(p, ZMQ_IPV6, strchr(endpoint, '[') != NULL);
    /* A host that vanishes closes no connection. This notices within 5 s. */
    fl_port_set(p, ZMQ_TCP_KEEPALIVE, 1);
    fl_port_set(p, ZMQ_TCP_KEEPALIVE_IDLE, 2);
    fl_port_set(p, ZMQ_TCP_KEEPALIVE_INTVL, 1);
    fl_port_set(p, ZMQ_TCP_KEEPALIVE_CNT, 3);
    return p;
}

static bool refuse(const fl_port *port, const char *verb, int cause, fl_error *error) {
    fl_error_set(error, cause == EADDRINUSE ? FL_FAILED : FL_BAD_INPUT, "%s: cannot %s: %s; %s", port->endpoint, verb,
                 zmq_strerror(cause),
                 cause == EADDRINUSE ? "we bind where a radio hears, and it must connect there"
                 : *verb == 'b'      ? "write tcp://HOST:PORT, with an address of this host"
                                     : "write tcp://HOST:PORT, with the sender's address");
    return false;
}

bool fl_port_connect(fl_port *port, fl_error *error) {
    port->stale = true;
    return zmq_connect(port->socket, port->endpoint) == 0 || refuse(port, "connect", errno, error);
}

/* ZeroMQ binds to an address or an interface, but not to a host's name. */
static bool bind_by_name(fl_port *port) {
    const struct addrinfo hints = {.ai_family = AF_INET, .ai_socktype = SOCK_STREAM};
    struct addrinfo *found = NULL;
    fl_address address;
    if (!split_endpoint(port->endpoint, &address) || getaddrinfo(address.host, address.port, &hints, &found) != 0) {
        errno = ENODEV;
        return false;
    }
    struct sockaddr_storage own = {0};
    char text[FL_ADDRESS_TEXT], endpoint[FL_ADDRESS_TEXT + 8];
    memcpy(&own, found->ai_addr, found->ai_addrlen);
    freeaddrinfo(found);
    fl_address_format(&own, text);
    snprintf(endpoint, sizeof endpoint, "tcp://%s", text);
    return zmq_bind(port->socket, endpoint) == 0;
}

bool fl_port_bind(fl_port *port, fl_error *error) {
    /* Any bytes at all pass for ZeroMQ's oldest protocol, so a port scanner would count as a listener and take samples.
     * A socket with an authentication domain insists on version 3, even with no handler to authenticate. */
    zmq_setsockopt(port->socket, ZMQ_ZAP_DOMAIN, "fadeloop", strlen("fadeloop"));
    if (zmq_bind(port->socket, port->endpoint) != 0 && !(errno == ENODEV && bind_by_name(port)))
        return refuse(port, "bind", errno, error);
    char bound[256] = "";
    zmq_getsockopt(port->socket, ZMQ_LAST_ENDPOINT, bound, &(size_t){sizeof bound});
    if (fl_is_beyond_loopback(bound))
        fl_log_warning("%s is bound beyond loopback, and ZeroMQ has no token: any host that reaches it can take the "
                       "samples. Bind 127.0.0.1, or keep to a private network",
                       port->endpoint);
    return true;
}

/* ZeroMQ's descriptor signals a change just once, and any use of the socket may swallow that. So the state is read anew
 * after each of the two. */
bool fl_port_ready(fl_port *port, int event) {
    if (port->stale)
        port->stale = zmq_getsockopt(port->socket, ZMQ_EVENTS, &port->events, &(size_t){sizeof port->events}) != 0;
    return port->events & event;
}

int fl_port_news(fl_port *port) {
    uint16_t event = 0;
    char endpoint = 0;
    if (port->news && zmq_recv(port->monitor, &event, sizeof event, ZMQ_DONTWAIT) >= 0) {
        zmq_recv(port->monitor, &endpoint, sizeof endpoint, ZMQ_DONTWAIT);
        port->stale = true;
        return event;
    }
    port->news = port->news && errno == EINTR;
    return 0;
}

void fl_zeromq_wait(fl_zeromq *zeromq, const int *others, int count, double seconds) {
    fl_zeromq *z = zeromq;
    for (fl_port *p = z->ports; p < z->ports + z->count; p++) {
        const int before = p->events;
        fl_port_ready(p, 0);
        seconds = p->events != before || p->news ? 0 : seconds;
    }
    for (int i = 0; i < count; i++)
        z->descriptors[2 * z->count + i] = (struct pollfd){.fd = others[i], .events = POLLIN};
    const struct timespec limit = {(time_t)seconds, (long)(1e9 * (seconds - floor(seconds)))};
    if ((z->count == 0 && seconds == 0) || ppoll(z->descriptors, (nfds_t)(2 * z->count + count), &limit, NULL) <= 0)
        return;
    for (int i = 0; i < z->count; i++) {
        z->ports[i].stale |= z->descriptors[2 * i].revents != 0;
        z->ports[i].woken |= z->descriptors[2 * i].revents != 0;
        z->ports[i].news |= z->descriptors[2 * i + 1].revents != 0;
    }
}
