/* Radios that only move samples, over ZeroMQ's REQ and REP as srsRAN and GNU Radio do.
 *   radios SAMPLES BLOCK LEAD SENDS HEARS [SENDS HEARS]...
 * Each pair of endpoints is an antenna. It sends SAMPLES in messages of BLOCK, at most LEAD ahead of what it has heard.
 * Prints the seconds from when all antennas have been asked for samples until all have heard as many as they sent. */
#include <stdbool.h>
#include <stdlib.h>
#include <zmq.h>

#include "tests/bench/timing.h"

enum { MOST_ANTENNAS = 8, LARGEST_BLOCK = 1 << 16, SAMPLE_BYTES = 8, PATIENCE_MS = 20000 };

typedef struct {
    long samples, block, lead;
    int antennas;
} plan;

typedef struct {
    void *sender, *listener;
    long sent, heard;
    bool asked; /* a request waits for its reply */
} antenna;

static float signal_parts[2 * LARGEST_BLOCK];

/* The bytes of the message that waits, or -1 if none does. */
static int take(void *socket) {
    zmq_msg_t message;
    zmq_msg_init(&message);
    const int size = zmq_msg_recv(&message, socket, ZMQ_DONTWAIT);
    zmq_msg_close(&message);
    return size;
}

static bool ask(const antenna *a) {
    return zmq_send(a->listener, "", 1, 0) >= 0;
}

/* `ready` is what the poll found for the sender and then the listener. */
static bool serve(antenna *a, const plan *p, const zmq_pollitem_t *ready) {
    if (ready[0].revents && take(a->sender) >= 0)
        a->asked = true;
    const int size = ready[1].revents ? take(a->listener) : -1;
    if (size >= 0) {
        a->heard += size / SAMPLE_BYTES;
        if (a->heard < p->samples && !ask(a))
            return false;
    }
    const long count = p->samples - a->sent < p->block ? p->samples - a->sent : p->block;
    if (!a->asked || count == 0 || a->sent + count > a->heard + p->lead)
        return true;
    a->asked = false;
    a->sent += count;
    return zmq_send_const(a->sender, signal_parts, (size_t)count * SAMPLE_BYTES, 0) >= 0;
}

/* The seconds that the exchange took, or -1 if it broke off. */
static double exchange(antenna *antennas, const plan *p) {
    zmq_pollitem_t items[2 * MOST_ANTENNAS];
    for (int i = 0; i < p->antennas; i++) {
        items[2 * i] = (zmq_pollitem_t){.socket = antennas[i].sender, .events = ZMQ_POLLIN};
        items[2 * i + 1] = (zmq_pollitem_t){.socket = antennas[i].listener, .events = ZMQ_POLLIN};
    }
    double start = 0;
    for (int finished = 0; finished < p->antennas;) {
        if (zmq_poll(items, 2 * p->antennas, PATIENCE_MS) <= 0)
            return -1;
        int started = 0;
        finished = 0;
        for (int i = 0; i < p->antennas; i++) {
            if (!serve(&antennas[i], p, &items[2 * i]))
                return -1;
            started += antennas[i].sent > 0;
            finished += antennas[i].heard >= p->samples;
        }
        if (start == 0 && started == p->antennas)
            start = seconds_on(CLOCK_MONOTONIC);
    }
    return seconds_on(CLOCK_MONOTONIC) - start;
}

static void *open_socket(void *context, int type) {
    void *socket = zmq_socket(context, type);
    zmq_setsockopt(socket, ZMQ_LINGER, &(int){0}, sizeof(int));
    zmq_setsockopt(socket, ZMQ_RECONNECT_IVL, &(int){1}, sizeof(int)); /* or waiting for the channel would be timed */
    return socket;
}

static int fail(const char *cause) {
    fprintf(stderr, "radios: %s\n", cause);
    return 1;
}

int main(int argc, char **argv) {
    if (argc < 6 || argc % 2 || argc > 4 + 2 * MOST_ANTENNAS)
        return fail("give SAMPLES BLOCK LEAD, and then two endpoints for each of 1 to 8 antennas");
    const plan p = {strtol(argv[1], NULL, 10), strtol(argv[2], NULL, 10), strtol(argv[3], NULL, 10), (argc - 4) / 2};
    if (p.block < 1 || p.block > LARGEST_BLOCK || p.lead < p.block)
        return fail("BLOCK must be 1 to 65536, and LEAD no less");
    for (unsigned i = 0; i < 2 * LARGEST_BLOCK; i++) /* QPSK with a power of 1/2 */
        signal_parts[i] = __builtin_parity(i * 2654435761U) ? 0.5F : -0.5F;
    void *context = zmq_ctx_new();
    antenna antennas[MOST_ANTENNAS] = {0};
    for (int i = 0; i < p.antennas; i++) {
        antenna *a = &antennas[i];
        a->sender = open_socket(context, ZMQ_REP);
        a->listener = open_socket(context, ZMQ_REQ);
        if (zmq_bind(a->sender, argv[4 + 2 * i]) != 0 || zmq_connect(a->listener, argv[5 + 2 * i]) != 0 || !ask(a))
            return fail(zmq_strerror(zmq_errno()));
    }
    const double seconds = exchange(antennas, &p);
    for (int i = 0; i < p.antennas; i++) {
        zmq_close(antennas[i].sender);
        zmq_close(antennas[i].listener);
    }
    zmq_ctx_term(context);
    if (seconds < 0)
        return fail("the channel stopped before all samples were heard");
    printf("%g\n", seconds);
    return 0;
}
