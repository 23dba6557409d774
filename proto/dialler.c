#include "proto/dialler.h"

#include <string.h>

#include "common/base/log.h"

/* If the peer says that another daemon has our role, we keep asking for long enough that it would notice if that
 * daemon were dead. */
enum { QUICK_RETRIES = 20, QUICK_RETRY_MS = 50, RETRY_MS = 250, CONNECT_MS = 1000, GREET_MS = 2000, TAKEN_MS = 3000 };

bool fl_dialler_start(fl_dialler *dialler, uv_loop_t *loop, const char *address, const fl_identity *own, fl_peer *peer,
                      fl_scenario *told, fl_error *error) {
    *dialler = (fl_dialler){.loop = loop, .text = address, .own = own, .peer = peer, .told = told};
    dialler->lookup.data = dialler->request.data = dialler;
    return fl_address_parse(address, &dialler->address, error);
}

static void rest(fl_dialler *d, int status) {
    fl_connection_close(d->connection);
    d->connection = NULL;
    d->last_status = status;
    d->due = uv_now(d->loop) + (d->failures++ < QUICK_RETRIES && status != UV_EBUSY ? QUICK_RETRY_MS : RETRY_MS);
    d->stage = FL_DIAL_RESTING;
}

/* With nobody listening on a loopback port, TCP can connect a socket to itself. */
static bool is_own_echo(fl_connection *connection) {
    struct sockaddr_storage own;
    int size = sizeof own;
    char text[FL_ADDRESS_TEXT] = "";
    if (uv_tcp_getsockname(fl_connection_socket(connection), (struct sockaddr *)&own, &size) == 0)
        fl_address_format(&own, text);
    return strcmp(text, fl_connection_address(connection)) == 0;
}

static void on_connected(uv_connect_t *request, int status) {
    fl_dialler *d = request->data;
    if (d->stage != FL_DIAL_CONNECTING)
        return;
    if (status == 0)
        fl_connection_start(d->connection);
    if (status != 0 || is_own_echo(d->connection)) {
        rest(d, status ? status : UV_ECONNREFUSED);
        return;
    }
    fl_hello_send(d->connection, d->own, d->peer->role, d->own->user, true);
    fl_connection_flush(d->connection);
    d->stage = FL_DIAL_GREETING;
    d->due = uv_now(d->loop) + GREET_MS;
}

/* A name's addresses are tried in turn. */
static int connect_to_next(fl_dialler *d, const struct addrinfo *addresses) {
    unsigned count = 0;
    for (const struct addrinfo *a = addresses; a; a = a->ai_next)
        count++;
    if (count == 0)
        return UV_EAI_NONAME;
    for (unsigned skip = d->attempts++ % count; skip > 0; skip--)
        addresses = addresses->ai_next;
    d->connection = fl_connection_create(d->loop);
    d->stage = FL_DIAL_CONNECTING;
    d->due = uv_now(d->loop) + CONNECT_MS;
    return d->connection
               ? uv_tcp_connect(&d->request, fl_connection_socket(d->connection), addresses->ai_addr, on_connected)
               : UV_ENOMEM;
}

static void on_resolved(uv_getaddrinfo_t *lookup, int status, struct addrinfo *addresses) {
    fl_dialler *d = lookup->data;
    if (d->stage == FL_DIAL_RESOLVING && (status != 0 || (status = connect_to_next(d, addresses)) != 0))
        rest(d, status);
    uv_freeaddrinfo(addresses);
}

/* Only a name needs libuv's threads, whose stacks a memory limit may not allow. */
static void look_up(fl_dialler *d) {
    const struct addrinfo numeric = {.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM};
    const struct addrinfo named = {.ai_socktype = SOCK_STREAM};
    struct addrinfo *addresses = NULL;
    int status = 0;
    d->stage = FL_DIAL_RESOLVING;
    if (getaddrinfo(d->address.host, d->address.port, &numeric, &addresses) == 0) {
        status = connect_to_next(d, addresses);
        freeaddrinfo(addresses);
    } else {
        status = uv_getaddrinfo(d->loop, &d->lookup, on_resolved, d->address.host, d->address.port, &named);
    }
    if (status != 0)
        rest(d, status);
}

static bool may_come_free(fl_dialler *d, const Fadeloop__Message *message) {
    if (!message || message->body_case != FADELOOP__MESSAGE__BODY_REFUSAL || !message->refusal->taken)
        return false;
    if (!d->taken_since)
        d->taken_since = uv_now(d->loop);
    return d->peer->losses || uv_now(d->loop) - d->taken_since < TAKEN_MS;
}

static bool greet(fl_dialler *d, fl_error *error) {
    const Fadeloop__Message *message = NULL;
    const bool received = fl_connection_receive(d->connection, &message, error);
    if (!received && fl_connection_ended_cleanly(d->connection)) {
        rest(d, UV_ECONNRESET);
    } else if (may_come_free(d, message)) {
        rest(d, UV_EBUSY);
    } else if (!received || (message && !(fl_hello_check(message, d->own, d->peer->role, d->told, error) &&
                                          fl_peer_join(d->peer, d->connection, message->hello, d->own, error)))) {
        fl_error_prefix(error, "the %s at %s", fl_role_name(d->peer->role), d->text);
        if (!d->peer->losses)
            return false;
        fl_log_warning("%s", error->message); /* a peer that came back wrong does not end a link that has run */
        rest(d, UV_EPROTO);
        d->due += GREET_MS;
    } else if (message) {
        d->connection = NULL;
        d->stage = FL_DIAL_DONE;
        d->failures = 0;
        fl_log_info("joined the %s at %s", fl_role_name(d->peer->role), d->text);
    }
    return true;
}

bool fl_dialler_poll(fl_dialler *dialler, fl_error *error) {
    const bool due = uv_now(dialler->loop) >= dialler->due;
    /* At the start a peer may listen long before it answers, while it designs its codebook. */
    const bool attempting = dialler->stage == FL_DIAL_GREETING
                                ? dialler->peer->losses > 0
                                : dialler->stage == FL_DIAL_CONNECTING && dialler->peer->awaited;
    if (dialler->stage == FL_DIAL_DONE && !dialler->peer->joined) {
        rest(dialler, UV_ECONNRESET);
    } else if (attempting && due) {
        rest(dialler, UV_ETIMEDOUT);
    } else if (dialler->stage == FL_DIAL_RESTING && due) {
        look_up(dialler);
    }
    return dialler->stage != FL_DIAL_GREETING || greet(dialler, error);
}

const char *fl_dialler_obstacle(const fl_dialler *dialler) {
    if (dialler->stage == FL_DIAL_GREETING)
        return "connected, but no Hello yet";
    return dialler->last_status ? uv_strerror(dialler->last_status) : "no answer yet";
}

bool fl_dialler_close(fl_dialler *dialler) {
    const bool stuck = dialler->stage == FL_DIAL_RESOLVING && uv_cancel((uv_req_t *)&dialler->lookup) != 0;
    fl_connection_close(dialler->connection);
    dialler->connection = NULL;
    dialler->stage = FL_DIAL_DONE;
    return !stuck;
}
