#include "channel/daemon/control/console.h"

#include <microhttpd.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "common/base/log.h"
#include "proto/control/server.h"
#include "proto/socket.h"

enum { MOST_ORDERS = FL_MAX_RADIO_PATHS + FL_MAX_RADIOS };

struct fl_console {
    fl_access access;
    pthread_mutex_t lock; /* over the next three */
    fl_network_view latest;
    fl_order orders[MOST_ORDERS]; /* a ring */
    int first;
    atomic_int count;
    fl_network_view copy; /* the server thread's own */
};

static void copy_view(const fl_network_view *from, fl_network_view *to) {
    memcpy(to, from, offsetof(fl_network_view, changes) + (size_t)from->topology->path_count * sizeof *from->changes);
}

static fl_reply respond(void *console, const fl_request *request) {
    fl_console *c = console;
    fl_order order = {0};
    pthread_mutex_lock(&c->lock);
    copy_view(&c->latest, &c->copy);
    pthread_mutex_unlock(&c->lock);
    if (c->count == MOST_ORDERS && strcmp(request->method, "POST") == 0)
        return fl_reply_error(MHD_HTTP_SERVICE_UNAVAILABLE, "too many changes are waiting; try again");
    const fl_reply reply = fl_network_route(request, &c->copy, &order);
    if (order.changes.count) {
        pthread_mutex_lock(&c->lock);
        c->orders[(c->first + c->count) % MOST_ORDERS] = order;
        c->count++;
        pthread_mutex_unlock(&c->lock);
    }
    return reply;
}

fl_console *fl_console_start(fl_arena *arena, const fl_daemon_options *options, const fl_network_view *first,
                             fl_error *error) {
    fl_console *c = fl_arena_object(arena, sizeof *c, error);
    if (!c || !fl_access_load(&c->access, options->token_file, options->allow_no_token, error))
        return NULL;
    pthread_mutex_init(&c->lock, NULL);
    copy_view(first, &c->latest);
    char bound[FL_ADDRESS_TEXT];
    const int socket = options->http ? fl_socket_listen(options->http, bound, error)
                                     : fl_socket_listen_near(FL_DEFAULT_HTTP_ADDRESS, bound, error);
    if (socket < 0 || !fl_http_serve(arena, socket, &c->access, respond, c, error)) {
        fl_error_prefix(error, "--http");
        return NULL;
    }
    fl_log_info("serving the dashboard at http://%s/", bound);
    return c;
}

void fl_console_publish(fl_console *console, const fl_network_view *view) {
    if (pthread_mutex_trylock(&console->lock) != 0)
        return;
    copy_view(view, &console->latest);
    pthread_mutex_unlock(&console->lock);
}

bool fl_console_take(fl_console *console, fl_order *order) {
    fl_console *c = console;
    if (c->count == 0 || pthread_mutex_trylock(&c->lock) != 0)
        return false;
    *order = c->orders[c->first];
    c->first = (c->first + 1) % MOST_ORDERS;
    c->count--;
    pthread_mutex_unlock(&c->lock);
    return true;
}
