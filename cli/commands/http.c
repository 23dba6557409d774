#include "cli/commands/http.h"

#include <errno.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/base/text.h"
#include "proto/address.h"
#include "proto/control/routes.h"

enum { PATIENCE_SECONDS = 5, LARGEST_REPLY = 256 << 10 };

/* Writes the numeric address that it reached. */
static int connect_to(const fl_address *address, char reached[FL_ADDRESS_TEXT], fl_error *error) {
    const struct timeval patience = {PATIENCE_SECONDS, 0};
    struct addrinfo *found = NULL;
    const int status =
        getaddrinfo(address->host, address->port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    if (status != 0) {
        fl_error_set(error, FL_FAILED, "%s", gai_strerror(status));
        return -1;
    }
    int fd = -1;
    for (const struct addrinfo *a = found; a && fd < 0; a = a->ai_next) {
        struct sockaddr_storage peer = {0};
        memcpy(&peer, a->ai_addr, a->ai_addrlen);
        fl_address_format(&peer, reached);
        fd = socket(a->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
        if (fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) == 0 &&
            setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) == 0 &&
            connect(fd, a->ai_addr, a->ai_addrlen) == 0)
            break;
        fl_error_set(error, FL_FAILED, "%s; is a link running, and is --at its HTTP address?", strerror(errno));
        if (fd >= 0)
            close(fd);
        fd = -1;
    }
    freeaddrinfo(found);
    return fd;
}

static bool send_request(int fd, const char *host, const fl_access *access, const char *path, const json_t *body,
                         fl_error *error) {
    char text[FL_MAX_BODY];
    const size_t size = body ? json_dumpb(body, text, sizeof text, 0) : 0;
    if (size > sizeof text)
        return fl_reject(error, "the settings are longer than %d bytes", FL_MAX_BODY);
    return dprintf(fd,
                   "%s %s HTTP/1.0\r\nHost: %s\r\nAuthorization: Bearer %s\r\nContent-Type: application/json\r\n"
                   "Content-Length: %zu\r\n\r\n%.*s",
                   body ? "POST" : "GET", path, host, access->token, size, (int)size, text) > 0 ||
           fl_fail(error, "%s", strerror(errno));
}

static json_t *read_reply(int fd, fl_error *error) {
    char text[LARGEST_REPLY];
    size_t size = 0;
    for (ssize_t count = 0; size < sizeof text - 1 && (count = read(fd, text + size, sizeof text - 1 - size)) > 0;)
        size += (size_t)count;
    text[size] = '\0';
    const char *space = strchr(text, ' '), *body = strstr(text, "\r\n\r\n");
    const long status = space && strncmp(text, "HTTP/", 5) == 0 ? strtol(space, NULL, 10) : 0;
    json_t *reply = body ? json_loads(body, 0, NULL) : NULL;
    if (reply && status / 100 == 2)
        return reply;
    const char *message = json_string_value(json_object_get(reply, "error"));
    if (json_is_false(json_object_get(reply, "healthy")))
        message = "the daemon is stuck or lacks a peer";
    fl_error_set(error, status == 400 ? FL_BAD_INPUT : FL_FAILED, "%s",
                 message ? message : "no answer from a fadeloop daemon's HTTP server");
    json_decref(reply);
    return NULL;
}

json_t *fl_http_ask(const char *address, const fl_access *access, const char *path, const json_t *body,
                    fl_error *error) {
    const char *start = strncmp(address, "http://", 7) == 0 ? address + 7 : address;
    char place[300], host[FL_ADDRESS_TEXT];
    fl_address parsed;
    snprintf(place, sizeof place, "%.*s", (int)strcspn(start, "/"), start);
    if (!fl_address_parse(place, &parsed, error))
        return NULL;
    const int fd = connect_to(&parsed, host, error);
    json_t *reply = fd >= 0 && send_request(fd, host, access, path, body, error) ? read_reply(fd, error) : NULL;
    if (fd >= 0)
        close(fd);
    if (!reply)
        fl_error_prefix(error, "%s", place);
    return reply;
}
