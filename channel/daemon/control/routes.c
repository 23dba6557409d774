/* What a network's HTTP server answers. */
#include <microhttpd.h>

#include "channel/daemon/control/view.h"
#include "common/base/text.h"

static bool find_radio(const fl_topology *t, const char *name, int *radio, fl_error *error) {
    *radio = fl_topology_radio(t, name);
    if (*radio != FL_NOBODY)
        return true;
    fl_error_set(error, FL_BAD_INPUT, "there is no radio %.40s; there are:", name);
    for (int other = 0; other < t->radio_count; other++)
        fl_append(error->message, sizeof error->message, " %s", t->radios[other].name);
    return false;
}

static bool find_path(const fl_topology *t, char *name, int *path, fl_error *error) {
    char *colon = strchr(name, ':');
    int from = 0, to = 0;
    if (!colon)
        return fl_reject(error, "a path is named FROM:TO, not %.40s", name);
    *colon = '\0';
    if (!find_radio(t, name, &from, error) || !find_radio(t, colon + 1, &to, error))
        return false;
    *path = fl_topology_path(t, from, to);
    return *path != FL_NOBODY || fl_reject(error, "there is no path from %s to %s", name, colon + 1);
}

/* /settings, /radios/NAME/settings or /paths/FROM:TO/settings */
static bool find_target(const fl_topology *t, const char *route, fl_target *target, fl_error *error) {
    char name[128];
    int end = 0;
    *target = FL_EVERYTHING;
    if (sscanf(route, "/radios/%127[^/]/settings%n", name, &end) == 1 && end && !route[end])
        return find_radio(t, name, &target->radio, error);
    if (sscanf(route, "/paths/%127[^/]/settings%n", name, &end) == 1 && end && !route[end])
        return find_path(t, name, &target->path, error);
    return strcmp(route, "/settings") == 0 ||
           fl_reject(error, "post to /settings, /radios/NAME/settings or /paths/FROM:TO/settings");
}

static fl_reply change_settings(const fl_request *request, const fl_network_view *view, fl_order *order) {
    fl_error error;
    bool valid = find_target(view->topology, request->path, &order->target, &error) &&
                 fl_request_changes(request, &order->changes, &error);
    for (int i = 0; valid && i < order->changes.count; i++)
        valid = fl_topology_check_change(view->topology, order->target, &order->changes.items[i], &error);
    if (valid)
        return fl_reply_json(MHD_HTTP_ACCEPTED, json_pack("{sI}", "time", (json_int_t)view->oldest));
    order->changes.count = 0;
    return fl_reply_error(MHD_HTTP_BAD_REQUEST, error.message);
}

fl_reply fl_network_route(const fl_request *request, const fl_network_view *view, fl_order *order) {
    const char *path = request->path;
    if (strcmp(request->method, "POST") == 0 && fl_has_suffix(path, "/settings"))
        return change_settings(request, view, order);
    if (strcmp(request->method, "GET") != 0 && strcmp(request->method, "HEAD") != 0)
        return fl_reply_error(MHD_HTTP_METHOD_NOT_ALLOWED, "use GET, or POST on /settings");
    if (strcmp(path, "/health") == 0)
        return fl_reply_health(fl_network_healthy(view));
    if (strcmp(path, "/status") == 0)
        return fl_reply_json(MHD_HTTP_OK, fl_network_status(view));
    if (strcmp(path, "/metrics") == 0)
        return fl_reply_metrics(fl_network_metrics(view));
    if (strcmp(path, "/picture") == 0)
        return fl_reply_json(MHD_HTTP_OK, fl_network_picture(view));
    return fl_reply_file(strcmp(path, "/") == 0 ? "/network.html" : path);
}
