/* Length-prefixed messages on a libuv TCP socket. The owner pulls messages when it is ready for them, and reading stops
 * while they pile up, so a slow reader slows the writer. */
#pragma once

#include <uv.h>

#include "common/base/error.h"
#include "fadeloop.pb-c.h"

enum { FL_MAX_HELLO_BYTES = 64 << 10, FL_MAX_MESSAGE_BYTES = 64 << 20 };

typedef struct fl_connection fl_connection;

/* Connections come and go while a daemon runs, so they live outside arenas. NULL if memory ran out. */
fl_connection *fl_connection_create(uv_loop_t *loop);

/* Closes at once. The memory goes when the loop next runs. Takes NULL. */
void fl_connection_close(fl_connection *connection);

/* For uv_accept and uv_tcp_connect; call fl_connection_start once either has succeeded. */
uv_tcp_t *fl_connection_socket(fl_connection *connection);
void fl_connection_start(fl_connection *connection);

/* The other end, as HOST:PORT. */
const char *fl_connection_address(const fl_connection *connection);

/* Raises the size limit from FL_MAX_HELLO_BYTES to FL_MAX_MESSAGE_BYTES. */
void fl_connection_trust(fl_connection *connection);

/* From now on a Frame's samples are sent as 16-bit integers. Those that come so are always handed on as floats. */
void fl_connection_send_int16(fl_connection *connection);

/* Sets `*message` to the next one, which lasts until the next call, or to NULL if none has arrived whole.
 * Fails once the stream has ended or broken. */
bool fl_connection_receive(fl_connection *connection, const Fadeloop__Message **message, fl_error *error);

/* Whether the stream ended between two messages, as opposed to breaking. */
bool fl_connection_ended_cleanly(const fl_connection *connection);

/* Breaks the connection if we have been ready to read, and nothing has come, for this long. */
void fl_connection_limit_silence(fl_connection *connection, uint64_t milliseconds);

/* Whether the other end is known to be gone, although messages may be left to receive. */
bool fl_connection_broken(const fl_connection *connection);

/* Queues a message. A socket that has failed swallows it; receiving reports the failure. */
void fl_connection_send(fl_connection *connection, const Fadeloop__Message *message);
void fl_connection_flush(fl_connection *connection);

/* Whether the socket has yet to take what was flushed. Make nothing new to send meanwhile. */
bool fl_connection_congested(const fl_connection *connection);

/* Call repeatedly to part: sends what is queued, shuts down and discards what comes. True once the other end has
 * closed too, or has been silent for some seconds. */
bool fl_connection_part(fl_connection *connection);
