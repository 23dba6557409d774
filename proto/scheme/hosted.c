#include "proto/scheme/hosted.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/base/child.h"
#include "common/base/text.h"
#include "common/scenario/shipped.h"

enum { CREATE, ENCODE, DECODE, ACKNOWLEDGE, EXTRAPOLATE, RESET };

/* How long a host gets to end by itself, flushing the user's files, once its socket has closed. */
enum { PARTING_MS = 5000, PARTING_POLL_MS = 2 };

/* Each is followed by `bytes` of data. A failure's data is its message. */
typedef struct {
    uint32_t call, flag;
    uint64_t bytes, number;
    double value, sounded_ms;
} request;

typedef struct {
    uint32_t status, calls; /* the latter has bit n set if the instance takes call n */
    uint64_t bytes;
} reply;

typedef struct {
    const fl_plain_link *link;
    int socket;
    fl_child host; /* if we started it */
    uint32_t calls;
} instance;

static bool lost(instance *self, fl_error *error) {
    shutdown(self->socket, SHUT_RDWR);
    if (self->host.pid && fl_child_poll(&self->host, true) && !fl_child_succeeded(&self->host, "python3", error))
        return false;
    return fl_fail(error, "its process ended");
}

static bool send_all(int socket, struct iovec parts[2]) {
    while (parts[0].iov_len + parts[1].iov_len > 0) {
        ssize_t sent = sendmsg(socket, &(struct msghdr){.msg_iov = parts, .msg_iovlen = 2}, MSG_NOSIGNAL);
        if (sent < 0 && errno != EINTR)
            return false;
        for (int i = 0; i < 2 && sent > 0; i++) {
            const size_t part = FL_MIN((size_t)sent, parts[i].iov_len);
            parts[i] = (struct iovec){(char *)parts[i].iov_base + part, parts[i].iov_len - part};
            sent -= (ssize_t)part;
        }
    }
    return true;
}

static bool receive_all(int socket, void *bytes, size_t size) {
    for (size_t done = 0; done < size;) {
        const ssize_t got = recv(socket, (char *)bytes + done, size - done, MSG_WAITALL);
        if (got == 0 || (got < 0 && errno != EINTR))
            return false;
        done += got > 0 ? (size_t)got : 0;
    }
    return true;
}

/* `*size` is the room in `out`, and then how much came. */
static bool ask(instance *self, request asked, const void *in, void *out, size_t *size, fl_error *error) {
    reply answer;
    if (!(self->calls >> asked.call & 1))
        return true;
    asked.sounded_ms = self->link->sounded_ms;
    if (!send_all(self->socket, (struct iovec[]){{&asked, sizeof asked}, {(void *)in, asked.bytes}}) ||
        !receive_all(self->socket, &answer, sizeof answer))
        return lost(self, error);
    const bool failed = answer.status != FL_OK;
    if (answer.bytes > (failed ? sizeof error->message - 1 : *size))
        return fl_fail(error, "its process answered with too many bytes");
    if (!receive_all(self->socket, failed ? error->message : out, answer.bytes))
        return lost(self, error);
    if (failed) {
        error->status = answer.status == FL_BAD_INPUT ? FL_BAD_INPUT : FL_FAILED;
        error->message[answer.bytes] = '\0';
        return false;
    }
    self->calls = answer.calls;
    *size = answer.bytes;
    return true;
}

static size_t bytes_of(const fl_plain_link *link, int columns) {
    return (size_t)(link->subcarriers * link->tx_antennas * columns) * sizeof(fl_cf);
}

static bool encode(void *object, const fl_cf *channel, double noise, uint8_t *bits, size_t *count, fl_error *error) {
    instance *self = object;
    const request asked = {ENCODE, .bytes = bytes_of(self->link, self->link->rx_antennas), .value = noise};
    *count = self->link->most_bits;
    return ask(self, asked, channel, bits, count, error);
}

static bool decode(void *object, const uint8_t *bits, size_t count, fl_cf *precoders, fl_error *error) {
    instance *self = object;
    size_t size = bytes_of(self->link, self->link->streams);
    return ask(self, (request){DECODE, .bytes = count}, bits, precoders, &size, error);
}

static bool acknowledge(void *object, uint64_t number, bool arrived, fl_error *error) {
    return ask(object, (request){ACKNOWLEDGE, .flag = arrived, .number = number}, NULL, NULL, &(size_t){0}, error);
}

static bool extrapolate(void *object, double age_ms, fl_cf *precoders, fl_error *error) {
    instance *self = object;
    size_t size = bytes_of(self->link, self->link->streams);
    return ask(self, (request){EXTRAPOLATE, .value = age_ms}, NULL, precoders, &size, error);
}

static bool reset(void *object, fl_error *error) {
    return ask(object, (request){.call = RESET}, NULL, NULL, &(size_t){0}, error);
}

static void destroy(void *object) {
    instance *self = object;
    close(self->socket);
    for (int ms = 0; ms < PARTING_MS && !fl_child_poll(&self->host, false); ms += PARTING_POLL_MS)
        poll(NULL, 0, PARTING_POLL_MS);
    fl_child_signal(&self->host, SIGKILL);
    fl_child_poll(&self->host, true);
    free(self);
}

/* Takes over the socket and the host. The link goes as doubles: its sizes, and then the frequencies. */
static bool introduce(instance connected, void **out, fl_error *error) {
    const fl_plain_link *l = connected.link;
    const double sizes[] = {l->user,    l->at_transmitter, l->tx_antennas,      l->rx_antennas,
                            l->streams, l->frame_ms,       (double)l->most_bits};
    const size_t bytes = sizeof sizes + (size_t)l->subcarriers * sizeof(double);
    instance *self = malloc(sizeof *self + bytes);
    if (!self) {
        close(connected.socket);
        return fl_fail(error, "out of memory");
    }
    *self = connected;
    self->calls = 1 << CREATE;
    memcpy(mempcpy(self + 1, sizes, sizeof sizes), l->frequencies_hz, bytes - sizeof sizes);
    *out = self;
    if (ask(self, (request){CREATE, .bytes = bytes}, self + 1, NULL, &(size_t){0}, error))
        return true;
    destroy(self);
    return false;
}

/* The package that came with this program: under its prefix, in its checkout, or around it in a wheel. */
static bool find_host(char path[PATH_MAX], fl_error *error) {
    static const char *const places[] = {"../lib/python3/dist-packages/fadeloop/_host.py", "../../_host.py",
                                         "../../api/python/fadeloop/_host.py", "../../../api/python/fadeloop/_host.py"};
    for (int i = 0; i < FL_COUNT(places); i++) {
        if (!fl_path_beside_code(places[i], path, PATH_MAX, error))
            return false;
        if (access(path, R_OK) == 0)
            return true;
    }
    return fl_reject(error, "the Python package is not installed beside this program; in compose, add scheme.yaml");
}

static bool start_python(void *spec, const fl_plain_link *link, void **out, fl_error *error) {
    const char *python = getenv("FADELOOP_PYTHON");
    char host[PATH_MAX], number[16];
    int ends[2];
    if (!find_host(host, error))
        return false;
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return fl_fail(error, "cannot make a socket: %s", strerror(errno));
    snprintf(number, sizeof number, "%d", ends[1]);
    instance self = {.link = link, .socket = ends[0]};
    const char *const arguments[] = {python && *python ? python : "python3", host, spec, number, NULL};
    /* What the scheme prints must not mix with a result on standard output. */
    const bool started = fl_child_start(&self.host, &(fl_child_config){arguments, STDERR_FILENO, {ends[1]}}, error);
    close(ends[1]);
    if (!started)
        close(ends[0]);
    return started && introduce(self, out, error);
}

static bool connect_to(void *path, const fl_plain_link *link, void **out, fl_error *error) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    fl_append(address.sun_path, sizeof address.sun_path, "%s", (const char *)path);
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd >= 0 && connect(fd, (const struct sockaddr *)&address, sizeof address) == 0)
        return introduce((instance){.link = link, .socket = fd}, out, error);
    fl_error_set(error, FL_FAILED, "cannot connect to %s: %s", address.sun_path, strerror(errno));
    if (fd >= 0)
        close(fd);
    return false;
}

static const fl_plain_scheme hosted = {.encode = encode,
                                       .decode = decode,
                                       .destroy = destroy,
                                       .acknowledge = acknowledge,
                                       .extrapolate = extrapolate,
                                       .reset = reset};

fl_plain_scheme fl_python_scheme(const char *spec) {
    fl_plain_scheme scheme = hosted;
    scheme.name = strrchr(spec, ':') + 1;
    scheme.context = (void *)spec;
    scheme.create = start_python;
    return scheme;
}

fl_plain_scheme fl_served_scheme(const char *path) {
    fl_plain_scheme scheme = hosted;
    scheme.name = basename(path);
    scheme.context = (void *)path;
    scheme.create = connect_to;
    return scheme;
}
