#include "proto/control/server.h"

#include <arpa/inet.h>
#include <microhttpd.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/base/text.h"
#include "proto/address.h"

enum { MOST_CONNECTIONS = 128, IDLE_SECONDS = 5, NICENESS = 5, MOST_DISCARDED_BYTES = 256 << 20 };

#define TOO_LARGE "the body is too large"

typedef struct {
    const fl_access *access;
    fl_responder *respond;
    void *user;
} service;

struct fl_server {
    pthread_mutex_t lock; /* over the next two */
    fl_snapshot latest;
    fl_changes requests;
    fl_snapshot copy; /* the server thread's own */
};

typedef struct {
    size_t size; /* so far; beyond FL_MAX_BODY the rest is discarded */
    char bytes[FL_MAX_BODY];
} body;

static const char *header(struct MHD_Connection *connection, const char *name) {
    return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

static bool has_token(const service *server, struct MHD_Connection *connection) {
    static const char bearer[] = "Bearer ";
    const char *authorization = header(connection, "Authorization");
    if (authorization && strncasecmp(authorization, bearer, strlen(bearer)) == 0)
        return fl_access_admits(server->access, authorization + strlen(bearer));
    char *password = NULL, *name = MHD_basic_auth_get_username_password(connection, &password);
    const bool admitted = fl_access_admits(server->access, password);
    MHD_free(name);
    MHD_free(password);
    return admitted;
}

/* Another site can point a name of its own at this host, but it cannot make a browser send an address as the Host. */
static bool is_address(const char *host) {
    char text[300];
    struct in6_addr unused;
    fl_address parsed;
    fl_error error;
    const char *colon = strrchr(host, ':');
    snprintf(text, sizeof text, "%.280s%s", host, colon && !strchr(colon, ']') ? "" : ":80");
    return fl_address_parse(text, &parsed, &error) &&
           (strcasecmp(parsed.host, "localhost") == 0 || inet_pton(AF_INET, parsed.host, &unused) == 1 ||
            inet_pton(AF_INET6, parsed.host, &unused) == 1);
}

/* The origin is https behind a proxy that adds encryption. */
static bool is_own_origin(const char *origin, const char *host) {
    const char *rest = strstr(origin, "://");
    return host && rest && strcasecmp(rest + 3, host) == 0;
}

static bool is_json(const char *type) {
    static const char json[] = "application/json";
    return type && strncasecmp(type, json, strlen(json)) == 0 && strchr("; ", type[strlen(json)]);
}

/* A status of 0 lets the request in. */
static fl_reply screen(const service *server, struct MHD_Connection *connection, const char *path, bool posts) {
    const char *host = header(connection, "Host"), *origin = header(connection, "Origin"),
               *length = header(connection, "Content-Length");
    if (!posts && strcmp(path, "/health") == 0)
        return (fl_reply){0};
    if (!has_token(server, connection))
        return fl_reply_error(MHD_HTTP_UNAUTHORIZED, "the token is missing or wrong");
    if (!*server->access->token && host && !is_address(host))
        return fl_reply_error(MHD_HTTP_FORBIDDEN, "with no token, the host must be localhost or an IP address");
    if (origin && !is_own_origin(origin, host))
        return fl_reply_error(MHD_HTTP_FORBIDDEN, "the request comes from another site");
    if (posts && !is_json(header(connection, "Content-Type")))
        return fl_reply_error(MHD_HTTP_UNSUPPORTED_MEDIA_TYPE, "the content type must be application/json");
    if (length && strtoull(length, NULL, 10) > FL_MAX_BODY)
        return fl_reply_error(MHD_HTTP_CONTENT_TOO_LARGE, TOO_LARGE);
    return (fl_reply){0};
}

static enum MHD_Result send_reply(struct MHD_Connection *connection, fl_reply reply) {
    struct MHD_Response *response =
        reply.text ? MHD_create_response_from_buffer(strlen(reply.text), reply.text, MHD_RESPMEM_MUST_COPY) : NULL;
    free(reply.text);
    if (!response)
        return MHD_NO;
    MHD_add_response_header(response, "Content-Type", reply.type);
    MHD_add_response_header(response, "Cache-Control", "no-store");
    MHD_add_response_header(response, "X-Content-Type-Options", "nosniff");
    MHD_add_response_header(response, "Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'");
    if (reply.status == MHD_HTTP_UNAUTHORIZED)
        MHD_add_response_header(response, "WWW-Authenticate", "Basic realm=\"fadeloop: the password is the token\"");
    const enum MHD_Result result = MHD_queue_response(connection, reply.status, response);
    MHD_destroy_response(response);
    return result;
}

static fl_reply answer(const service *server, const fl_request *request) {
    /* On a busy core, the link comes first. */
    setpriority(PRIO_PROCESS, (id_t)gettid(), getpriority(PRIO_PROCESS, (id_t)getpid()) + NICENESS);
    return server->respond(server->user, request);
}

/* A chunked body shows its size only as it comes, and libmicrohttpd takes no reply until it has ended, which it need
 * not. So this reply goes straight to the socket. */
static void refuse_midway(struct MHD_Connection *connection) {
    static const char content[] = "{\"error\":\"" TOO_LARGE "\"}";
    const int fd = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    char reply[256] = "";
    fl_append(reply, sizeof reply,
              "HTTP/1.1 413 Content Too Large\r\nConnection: close\r\nContent-Type: application/json\r\n"
              "Content-Length: %zu\r\n\r\n%s",
              strlen(content), content);
    send(fd, reply, strlen(reply), MSG_NOSIGNAL);
    shutdown(fd, SHUT_WR);
}

/* The rest of a refused body is still read, since closing a socket with unread bytes can destroy the reply. */
static enum MHD_Result take_piece(struct MHD_Connection *connection, body *b, const char *piece, size_t *size) {
    if (b->size + *size <= sizeof b->bytes)
        memcpy(b->bytes + b->size, piece, *size);
    else if (b->size <= sizeof b->bytes)
        refuse_midway(connection);
    b->size += *size;
    *size = 0;
    return b->size <= MOST_DISCARDED_BYTES ? MHD_YES : MHD_NO;
}

/* Called once for the headers, then for each piece of the body, and then once more. */
static enum MHD_Result on_request(void *self, struct MHD_Connection *connection, const char *path, const char *method,
                                  const char *version, const char *piece, size_t *size, void **state) {
    (void)version;
    body *b = *state;
    if (!b) {
        const fl_reply refusal = screen(self, connection, path, strcmp(method, "POST") == 0);
        if (refusal.status)
            return send_reply(connection, refusal);
        *state = calloc(1, sizeof *b);
        return *state ? MHD_YES : MHD_NO;
    }
    if (*size > 0)
        return take_piece(connection, b, piece, size);
    if (b->size > sizeof b->bytes)
        return MHD_NO;
    return send_reply(connection, answer(self, &(fl_request){method, path, b->bytes, b->size}));
}

static void on_completed(void *self, struct MHD_Connection *connection, void **state,
                         enum MHD_RequestTerminationCode code) {
    (void)self, (void)connection, (void)code;
    free(*state);
    *state = NULL;
}

static void stop(void *daemon) {
    MHD_stop_daemon(daemon);
}

bool fl_http_serve(fl_arena *arena, int socket, const fl_access *access, fl_responder *respond, void *user,
                   fl_error *error) {
    service *server =
        fl_access_check_socket(access, socket, error) ? fl_arena_object(arena, sizeof *server, error) : NULL;
    if (!server) {
        close(socket);
        return false;
    }
    *server = (service){access, respond, user};
    json_object_seed(0); /* before a second thread can race to do it */
    struct MHD_Daemon *daemon = MHD_start_daemon(
        MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL, on_request, server, MHD_OPTION_LISTEN_SOCKET, socket,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)MOST_CONNECTIONS, MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_SECONDS,
        MHD_OPTION_NOTIFY_COMPLETED, on_completed, NULL, MHD_OPTION_END);
    if (!daemon)
        return fl_fail(error, "cannot start the HTTP server");
    fl_arena_defer(arena, stop, daemon);
    return fl_arena_ok(arena, error);
}

static fl_reply respond_for_link(void *self, const fl_request *request) {
    fl_server *server = self;
    fl_changes asked = {0};
    pthread_mutex_lock(&server->lock);
    server->copy = server->latest;
    pthread_mutex_unlock(&server->lock);
    const fl_reply reply = fl_route(request, &server->copy, &asked);
    pthread_mutex_lock(&server->lock);
    fl_changes_merge(&server->requests, &asked);
    pthread_mutex_unlock(&server->lock);
    return reply;
}

fl_server *fl_server_start(fl_arena *arena, int socket, const fl_access *access, const fl_snapshot *first,
                           fl_error *error) {
    fl_server *server = fl_arena_object(arena, sizeof *server, error);
    if (!server) {
        close(socket);
        return NULL;
    }
    server->latest = *first;
    pthread_mutex_init(&server->lock, NULL);
    return fl_http_serve(arena, socket, access, respond_for_link, server, error) ? server : NULL;
}

void fl_server_exchange(fl_server *server, const fl_snapshot *snapshot, fl_changes *requests) {
    if (pthread_mutex_trylock(&server->lock) != 0)
        return;
    server->latest = *snapshot;
    fl_changes_merge(requests, &server->requests);
    server->requests.count = 0;
    pthread_mutex_unlock(&server->lock);
}
