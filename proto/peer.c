#include "proto/peer.h"

#include "common/base/log.h"
#include "proto/changes.h"
#include "proto/messages.h"

bool fl_peer_join(fl_peer *peer, fl_connection *connection, const Fadeloop__Hello *hello, const fl_identity *own,
                  fl_error *error) {
    peer->changes.count = 0;
    if (hello->time > FL_LATEST_TIME)
        return fl_fail(error, "its time is beyond the end of link time");
    if (!fl_read_changes(hello->changes, hello->n_changes, &peer->changes, error))
        return false;
    peer->connection = connection;
    peer->joined = peer->news = true;
    peer->heartbeats = own->heartbeats && hello->heartbeats;
    peer->time = hello->time;
    peer->sgcs_subbands = (int)FL_MIN(hello->sgcs_subbands, INT32_MAX);
    fl_connection_trust(connection);
    if (hello->int16_samples &&
        (own->role != FADELOOP__ROLE__ROLE_CHANNEL || own->scenario->channel.wire_samples == FL_WIRE_INT16))
        fl_connection_send_int16(connection);
    return true;
}

bool fl_peer_blame(const fl_peer *peer, fl_error *error) {
    fl_error_prefix(error, "the %s at %s", fl_role_name(peer->role), fl_connection_address(peer->connection));
    return false;
}

bool fl_peer_receive(fl_peer *peer, const Fadeloop__Message **message, fl_error *error) {
    *message = NULL;
    if (!fl_peer_active(peer))
        return true;
    do {
        if (!fl_connection_receive(peer->connection, message, error))
            return fl_peer_blame(peer, error);
    } while (*message && (*message)->body_case == FADELOOP__MESSAGE__BODY_HEARTBEAT);
    if (!*message || (*message)->body_case != FADELOOP__MESSAGE__BODY_END)
        return true;
    const Fadeloop__End *end = (*message)->end;
    *message = NULL;
    if (*end->failure)
        return fl_fail(error, "the %s failed: %.800s", fl_role_name(peer->role), end->failure);
    if (end->returning && peer->awaited)
        return fl_fail(error, "it was stopped") || fl_peer_blame(peer, error);
    peer->ended = true;
    return true;
}

bool fl_peer_take_requests(fl_peer *peer, fl_changes *requests, fl_error *error) {
    const Fadeloop__Message *message = NULL;
    while (fl_peer_receive(peer, &message, error)) {
        if (!message)
            return true;
        if (!requests || message->body_case != FADELOOP__MESSAGE__BODY_REQUEST)
            return fl_fail(error, "it sent a message other than %sEnd", requests ? "Request or " : "") ||
                   fl_peer_blame(peer, error);
        if (!fl_read_changes(message->request->changes, message->request->n_changes, requests, error))
            return fl_peer_blame(peer, error);
    }
    return false;
}

bool fl_peer_part(fl_peer *peer, const char *failure, bool returning) {
    if (!peer->connection)
        return true;
    if (!peer->told_end)
        fl_send_end(peer->connection, failure, returning);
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

bool fl_peers_present(const fl_peer *peers, int count) {
    for (int i = 0; i < count; i++)
        if (fl_peer_active(&peers[i]))
            return true;
    return false;
}

bool fl_peers_met(const fl_peer *peers, int count) {
    for (int i = 0; i < count; i++)
        if (!peers[i].joined && !peers[i].losses)
            return false;
    return true;
}

uint64_t fl_peers_losses(const fl_peer *peers, int count) {
    uint64_t losses = 0;
    for (int i = 0; i < count; i++)
        losses += peers[i].losses;
    return losses;
}

bool fl_peer_carry_on(fl_peer *peer, int users, const fl_error *error) {
    if (!peer->awaited && users == 1)
        return false;
    if (users > 1)
        fl_log_warning("user %d has left: %s", peer->user, error->message);
    else
        fl_log_warning("%s", error->message);
    fl_peer_part(peer, error->message, false);
    peer->losses++;
    peer->news = true;
    peer->ended = !peer->awaited;
    if (peer->awaited) {
        fl_connection_close(peer->connection);
        peer->connection = NULL;
        peer->joined = peer->told_end = false;
    }
    return true;
}
