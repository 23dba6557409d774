#include "proto/listener.h"

#include <unistd.h>

#include "common/base/log.h"
#include "common/base/text.h"
#include "proto/messages.h"
#include "proto/socket.h"

enum { HELLO_MS = 5000 };

static void drop(fl_caller *caller) {
    fl_connection_close(caller->connection);
    *caller = (fl_caller){0};
}

/* When all places are taken, the caller that has been silent longest gives way. */
static void on_connection(uv_stream_t *socket, int status) {
    fl_listener *listener = socket->data;
    fl_connection *connection = status == 0 ? fl_connection_create(socket->loop) : NULL;
    if (!connection || uv_accept(socket, (uv_stream_t *)fl_connection_socket(connection)) != 0) {
        fl_connection_close(connection);
        return;
    }
    fl_caller *place = listener->callers;
    for (fl_caller *caller = place; caller < listener->callers + FL_MAX_CALLERS; caller++)
        place = caller->since < place->since ? caller : place;
    drop(place);
    *place = (fl_caller){.connection = connection, .since = uv_now(socket->loop)};
    fl_connection_start(connection);
}

bool fl_listener_start(fl_listener *listener, uv_loop_t *loop, const char *address, const fl_identity *own,
                       fl_peer *peers, int peer_count, fl_error *error) {
    *listener = (fl_listener){.own = own, .peers = peers, .peer_count = peer_count};
    const int fd = fl_socket_listen(address, listener->address, error);
    if (fd < 0 || !fl_access_check_socket(&own->access, fd, error)) {
        if (fd >= 0)
            close(fd);
        fl_error_prefix(error, "the port for the %s", fl_role_name(peers->role));
        return false;
    }
    int status = uv_tcp_init(loop, &listener->socket);
    listener->open = status == 0;
    listener->socket.data = listener;
    if (status == 0)
        status = uv_tcp_open(&listener->socket, fd);
    if (status == 0)
        status = uv_listen((uv_stream_t *)&listener->socket, FL_MAX_CALLERS, on_connection);
    return status == 0 || fl_fail(error, "cannot listen for the %s on %s: %s", fl_role_name(peers->role), address,
                                  uv_strerror(status));
}

static bool asks_for_state(const Fadeloop__Hello *hello) {
    for (size_t i = 0; i < hello->n_settings; i++)
        if (fl_names_match(hello->settings[i]->name, "receiver.csi"))
            return fl_names_match(hello->settings[i]->value, "perfect");
    return false;
}

static bool admit(fl_listener *listener, fl_caller *caller, const Fadeloop__Message *message, fl_error *error) {
    const Fadeloop__Role role = listener->peers->role;
    if (message->body_case == FADELOOP__MESSAGE__BODY_HELLO &&
        !fl_access_admits(&listener->own->access, message->hello->token))
        return fl_reject(error, "the token is missing or wrong; set " FL_TOKEN_VARIABLE " or --token-file");
    if (!fl_hello_check(message, listener->own, role, NULL, error))
        return false;
    if (message->hello->user >= (uint32_t)listener->peer_count)
        return fl_reject(error, "there is no user %u; users count from 0 to %d", message->hello->user,
                         listener->peer_count - 1);
    fl_peer *peer = &listener->peers[message->hello->user];
    caller->place_taken = fl_peer_active(peer) && peer->awaited;
    if (peer->joined)
        return fl_reject(error, "the %s already has a %s for user %d", fl_role_name(listener->own->role),
                         fl_role_name(role), peer->user);
    if (!fl_peer_join(peer, caller->connection, message->hello, listener->own, error))
        return false;
    peer->wants_state = asks_for_state(message->hello);
    *caller = (fl_caller){0};
    fl_hello_send(peer->connection, listener->own, role, peer->user, false);
    fl_log_info("the %s has joined from %s", fl_role_name(role), fl_connection_address(peer->connection));
    return true;
}

static void poll_caller(fl_listener *listener, fl_caller *caller) {
    const bool late = uv_now(listener->socket.loop) - caller->since > HELLO_MS;
    const Fadeloop__Message *message = NULL;
    fl_error error = {FL_FAILED, "it sent no Hello within 5 s"};
    if (!caller->refused) {
        if (fl_connection_receive(caller->connection, &message, &error) &&
            (message ? admit(listener, caller, message, &error) : !late))
            return;
        if (message || !fl_connection_ended_cleanly(caller->connection)) /* a port probe is not worth a line */
            fl_log_warning("refused a connection from %s on %s: %s", fl_connection_address(caller->connection),
                           listener->address, error.message);
        fl_send_refusal(caller->connection, error.message, caller->place_taken);
        caller->refused = true;
    }
    if (fl_connection_part(caller->connection) || late)
        drop(caller);
}

void fl_listener_poll(fl_listener *listener) {
    for (fl_caller *caller = listener->callers; caller < listener->callers + FL_MAX_CALLERS; caller++)
        if (caller->connection)
            poll_caller(listener, caller);
}

void fl_listener_close(fl_listener *listener) {
    for (fl_caller *caller = listener->callers; caller < listener->callers + FL_MAX_CALLERS; caller++)
        drop(caller);
    if (listener->open)
        uv_close((uv_handle_t *)&listener->socket, NULL);
    listener->open = false;
}
