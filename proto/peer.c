#include "proto/peer.h"

#include "common/base/log.h"
#include "proto/messages.h"

bool fl_peer_blame(const fl_peer *peer, fl_error *error) {
    fl_error_prefix(error, "the %s at %s", fl_role_name(peer->role), fl_connection_address(peer->connection));
    return false;
}

bool fl_peer_receive(fl_peer *peer, const Fadeloop__Message **message, fl_error *error) {
    *message = NULL;
    if (!fl_peer_active(peer))
        return true;
    if (!fl_connection_receive(peer->connection, message, error))
        return fl_peer_blame(peer, error);
    if (!*message || (*message)->body_case != FADELOOP__MESSAGE__BODY_END)
        return true;
    const char *failure = (*message)->end->failure;
    *message = NULL;
    peer->ended = true;
    return !*failure || fl_fail(error, "the %s failed: %.800s", fl_role_name(peer->role), failure);
}

bool fl_peer_expect_nothing(fl_peer *peer, fl_error *error) {
    const Fadeloop__Message *message = NULL;
    if (!fl_peer_receive(peer, &message, error))
        return false;
    return !message || fl_fail(error, "it sent a message other than End") || fl_peer_blame(peer, error);
}

bool fl_peer_part(fl_peer *peer, const char *failure) {
    if (!peer->connection)
        return true;
    if (!peer->told_end)
        fl_send_end(peer->connection, failure);
    peer->told_end = true;
    if (!fl_connection_part(peer->connection))
        return false;
    fl_connection_close(peer->connection);
    peer->connection = NULL;
    return true;
}

bool fl_peers_ended(const fl_peer *peers, int count) {
    for (int i = 0; i < count; i++)
        if (!peers[i].ended)
            return false;
    return true;
}

bool fl_peers_open(const fl_peer *peers, int count) {
    for (int i = 0; i < count; i++)
        if (!peers[i].ended && !fl_peer_open(&peers[i]))
            return false;
    return true;
}

bool fl_peers_carry_on(fl_peer *peers, int count, int failed, const fl_error *error) {
    if (count == 1)
        return false;
    fl_log_warning("user %d has left: %s", failed, error->message);
    peers[failed].ended = true;
    fl_peer_part(&peers[failed], error->message);
    return true;
}
