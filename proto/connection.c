#include "proto/connection.h"

#include <stdlib.h>
#include <string.h>

#include "common/dsp/block_float.h"
#include "proto/address.h"
#include "proto/unpacker.h"

enum { PREFIX_BYTES = 4, READ_AHEAD = 256 << 10, LONG_FIELD = 32 << 10, PARTING_MS = 5000, KEEPALIVE_SECONDS = 5 };

typedef struct {
    uint8_t *bytes;
    size_t size, capacity;
} buffer;

struct fl_connection {
    uv_tcp_t socket;
    char address[FL_ADDRESS_TEXT];
    size_t limit;
    buffer in;
    size_t taken; /* of `in` */
    bool reading;
    int read_status; /* 0, or the libuv error that ended the stream */
    fl_unpacker unpacker;

    bool sends_int16;
    buffer narrowed, widened; /* the samples of the latest frame that was sent as int16, and that came so */

    buffer queued, writing;
    uv_write_t write;
    uv_shutdown_t shutdown;
    bool write_failed, shut;
    uint64_t heard_at; /* when bytes last came, or when we began to wait for them */
};

static bool reserve(buffer *b, size_t capacity) {
    if (capacity <= b->capacity)
        return true;
    uint8_t *bytes = realloc(b->bytes, capacity);
    if (bytes)
        *b = (buffer){bytes, b->size, capacity};
    return bytes != NULL;
}

fl_connection *fl_connection_create(uv_loop_t *loop) {
    fl_connection *c = calloc(1, sizeof *c);
    if (!c || uv_tcp_init(loop, &c->socket) != 0) {
        free(c);
        return NULL;
    }
    c->socket.data = c->write.data = c;
    c->limit = FL_MAX_HELLO_BYTES;
    return c;
}

static void on_closed(uv_handle_t *handle) {
    fl_connection *c = handle->data;
    fl_unpacker_release(&c->unpacker);
    free(c->in.bytes);
    free(c->narrowed.bytes);
    free(c->widened.bytes);
    free(c->queued.bytes);
    free(c->writing.bytes);
    free(c);
}

void fl_connection_close(fl_connection *connection) {
    if (connection)
        uv_close((uv_handle_t *)&connection->socket, on_closed);
}

uv_tcp_t *fl_connection_socket(fl_connection *connection) {
    return &connection->socket;
}

/* The length that the next message claims, or 0 if its prefix is not here yet. */
static size_t claimed_length(const fl_connection *c) {
    if (c->in.size - c->taken < PREFIX_BYTES)
        return 0;
    size_t length = 0;
    for (size_t i = 0; i < PREFIX_BYTES; i++)
        length = length << 8 | c->in.bytes[c->taken + i];
    return length;
}

static size_t bytes_wanted(const fl_connection *c) {
    return FL_MAX(PREFIX_BYTES + FL_MIN(claimed_length(c), c->limit), READ_AHEAD);
}

static void on_allocate(uv_handle_t *handle, size_t suggested, uv_buf_t *space) {
    (void)suggested;
    fl_connection *c = handle->data;
    if (c->taken) {
        c->in.size -= c->taken;
        memmove(c->in.bytes, c->in.bytes + c->taken, c->in.size);
        c->taken = 0;
    }
    const size_t wanted = bytes_wanted(c);
    *space = reserve(&c->in, wanted) ? uv_buf_init((char *)c->in.bytes + c->in.size, (unsigned)(wanted - c->in.size))
                                     : uv_buf_init(NULL, 0);
}

static void on_read(uv_stream_t *stream, ssize_t count, const uv_buf_t *space);

static void steer_reading(fl_connection *c) {
    const bool wanted = c->read_status == 0 && c->in.size - c->taken < bytes_wanted(c);
    if (wanted && !c->reading) {
        c->heard_at = uv_now(c->socket.loop);
        c->read_status = uv_read_start((uv_stream_t *)&c->socket, on_allocate, on_read);
    } else if (!wanted && c->reading) {
        uv_read_stop((uv_stream_t *)&c->socket);
    }
    c->reading = wanted;
}

static void on_read(uv_stream_t *stream, ssize_t count, const uv_buf_t *space) {
    (void)space;
    fl_connection *c = stream->data;
    if (count > 0)
        c->heard_at = uv_now(stream->loop);
    if (count < 0)
        c->read_status = (int)count;
    else
        c->in.size += (size_t)count;
    steer_reading(c);
}

void fl_connection_start(fl_connection *connection) {
    struct sockaddr_storage peer;
    int size = sizeof peer;
    if (uv_tcp_getpeername(&connection->socket, (struct sockaddr *)&peer, &size) == 0)
        fl_address_format(&peer, connection->address);
    uv_tcp_nodelay(&connection->socket, 1);
    uv_tcp_keepalive(&connection->socket, 1, KEEPALIVE_SECONDS);
    steer_reading(connection);
}

const char *fl_connection_address(const fl_connection *connection) {
    return connection->address;
}

void fl_connection_trust(fl_connection *connection) {
    connection->limit = FL_MAX_MESSAGE_BYTES;
}

void fl_connection_send_int16(fl_connection *connection) {
    connection->sends_int16 = true;
}

bool fl_connection_ended_cleanly(const fl_connection *connection) {
    return connection->read_status != 0 && connection->in.size == connection->taken;
}

void fl_connection_limit_silence(fl_connection *connection, uint64_t milliseconds) {
    fl_connection *c = connection;
    if (!c->reading || uv_now(c->socket.loop) - c->heard_at <= milliseconds)
        return;
    c->read_status = UV_ETIMEDOUT;
    c->write_failed = true;
    steer_reading(c);
}

bool fl_connection_broken(const fl_connection *connection) {
    return connection->write_failed;
}

static bool widen(fl_connection *c, Fadeloop__Frame *frame, fl_error *error) {
    const size_t count = frame->samples.len / (2 * sizeof(int16_t));
    if (frame->samples.len % (2 * sizeof(int16_t)))
        return fl_fail(error, "a frame has a step, but its %zu bytes of samples are not int16 pairs",
                       frame->samples.len);
    if (!reserve(&c->widened, count * sizeof(fl_cf)))
        return fl_fail(error, "there is no memory for a frame of %zu samples", count);
    fl_from_int16((const void *)frame->samples.data, count, frame->step, (void *)c->widened.bytes);
    frame->samples = (ProtobufCBinaryData){count * sizeof(fl_cf), c->widened.bytes};
    frame->step = 0;
    return true;
}

bool fl_connection_receive(fl_connection *connection, const Fadeloop__Message **message, fl_error *error) {
    fl_connection *c = connection;
    const size_t have = c->in.size - c->taken, length = claimed_length(c);
    *message = NULL;
    if (length > c->limit)
        return fl_fail(error, "a message claims %zu bytes, which is over the limit of %zu", length, c->limit);
    if (have >= PREFIX_BYTES + length) {
        *message = fl_unpack(&c->unpacker, c->in.bytes + c->taken + PREFIX_BYTES, length);
        if (!*message)
            return fl_fail(error, "a message of %zu bytes is malformed: it is not a fadeloop.Message", length);
        c->taken += PREFIX_BYTES + length;
        if ((*message)->body_case == FADELOOP__MESSAGE__BODY_FRAME && (*message)->frame->step != 0 &&
            !widen(c, (*message)->frame, error))
            return false;
    } else if (c->read_status == UV_ETIMEDOUT) {
        return fl_fail(error, "it has gone silent");
    } else if (c->read_status && have) {
        return fl_fail(error, "a message is truncated: the connection closed after %zu of its %zu bytes", have,
                       PREFIX_BYTES + length);
    } else if (c->read_status) {
        return fl_fail(error, "%s",
                       c->read_status == UV_EOF ? "the connection closed without an End message"
                                                : uv_strerror(c->read_status));
    }
    steer_reading(c);
    return true;
}

typedef struct {
    ProtobufCBuffer base;
    fl_connection *connection;
} packer;

/* A long field goes to the socket from where it lies, and only what that does not take is copied to the queue. A write
 * that fails here fails again when the queue is flushed. */
static void append(ProtobufCBuffer *base, size_t size, const uint8_t *bytes) {
    fl_connection *c = ((packer *)base)->connection;
    buffer *out = &c->queued;
    if (size >= LONG_FIELD && !c->writing.size) {
        const uv_buf_t parts[] = {uv_buf_init((char *)out->bytes, (unsigned)out->size),
                                  uv_buf_init((char *)bytes, (unsigned)size)};
        const int written = uv_try_write((uv_stream_t *)&c->socket, parts, FL_COUNT(parts));
        const size_t sent = (size_t)FL_MAX(written, 0), of_queue = FL_MIN(sent, out->size);
        out->size -= of_queue;
        memmove(out->bytes, out->bytes + of_queue, out->size);
        bytes += sent - of_queue;
        size -= sent - of_queue;
    }
    if (size)
        memcpy(out->bytes + out->size, bytes, size);
    out->size += size;
}

static void queue(fl_connection *connection, const Fadeloop__Message *message) {
    buffer *out = &connection->queued;
    const size_t length = fadeloop__message__get_packed_size(message);
    if (connection->write_failed || connection->shut)
        return;
    if (!reserve(out, out->size + PREFIX_BYTES + length)) {
        connection->write_failed = true;
        connection->read_status = UV_ENOMEM;
        return;
    }
    for (int shift = 8 * (PREFIX_BYTES - 1); shift >= 0; shift -= 8)
        out->bytes[out->size++] = (uint8_t)(length >> shift);
    packer to = {{append}, connection};
    fadeloop__message__pack_to_buffer(message, &to.base);
}

/* Floats are always understood, so they stand in if memory is short. */
void fl_connection_send(fl_connection *connection, const Fadeloop__Message *message) {
    fl_connection *c = connection;
    if (!c->sends_int16 || message->body_case != FADELOOP__MESSAGE__BODY_FRAME ||
        !reserve(&c->narrowed, message->frame->samples.len / 2)) {
        queue(c, message);
        return;
    }
    Fadeloop__Message narrow = *message;
    Fadeloop__Frame frame = *message->frame;
    frame.step =
        fl_to_int16((const void *)frame.samples.data, frame.samples.len / sizeof(fl_cf), (void *)c->narrowed.bytes);
    frame.samples = (ProtobufCBinaryData){frame.samples.len / 2, c->narrowed.bytes};
    narrow.frame = &frame;
    queue(c, &narrow);
}

static void on_written(uv_write_t *request, int status) {
    fl_connection *c = request->data;
    c->writing.size = 0;
    c->write_failed |= status < 0;
}

void fl_connection_flush(fl_connection *connection) {
    fl_connection *c = connection;
    if (c->writing.size || !c->queued.size)
        return;
    uv_buf_t rest = uv_buf_init((char *)c->queued.bytes, (unsigned)c->queued.size);
    const int written = c->write_failed ? UV_EPIPE : uv_try_write((uv_stream_t *)&c->socket, &rest, 1);
    c->write_failed = written < 0 && written != UV_EAGAIN;
    if (c->write_failed || (size_t)written == rest.len) {
        c->queued.size = 0;
        return;
    }
    rest.base += FL_MAX(written, 0);
    rest.len -= (size_t)FL_MAX(written, 0);
    const buffer spare = c->writing;
    c->writing = c->queued;
    c->queued = spare;
    const int status = uv_write(&c->write, (uv_stream_t *)&c->socket, &rest, 1, on_written);
    if (status != 0)
        on_written(&c->write, status);
}

bool fl_connection_congested(const fl_connection *connection) {
    return connection->writing.size > 0 && !connection->write_failed;
}

bool fl_connection_part(fl_connection *connection) {
    fl_connection *c = connection;
    c->taken = c->in.size;
    steer_reading(c);
    fl_connection_flush(c);
    if (fl_connection_congested(c))
        return false;
    if (!c->shut) {
        c->shut = true;
        c->heard_at = uv_now(c->socket.loop);
        uv_shutdown(&c->shutdown, (uv_stream_t *)&c->socket, NULL);
    }
    return c->read_status != 0 || uv_now(c->socket.loop) - c->heard_at > PARTING_MS;
}
