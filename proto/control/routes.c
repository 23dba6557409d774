#include "proto/control/routes.h"

#include <microhttpd.h>
#include <string.h>

#include "common/base/log.h"
#include "common/base/text.h"
#include "common/rules/resolve.h"

#define EMBED(symbol, file)                                                                                            \
    __asm__(".pushsection .rodata\n" #symbol ": .incbin \"proto/control/dashboard/" file "\"\n.byte 0\n.popsection");  \
    extern const char symbol[] /* NOLINT(bugprone-macro-parentheses) */

EMBED(fl_page, "index.html");
EMBED(fl_style, "style.css");
EMBED(fl_icon, "icon.svg");
EMBED(fl_main_script, "main.js");
EMBED(fl_charts_script, "charts.js");
EMBED(fl_controls_script, "controls.js");
EMBED(fl_sliders_script, "sliders.js");
EMBED(fl_network_page, "network.html");
EMBED(fl_network_script, "network.js");

static const struct {
    const char *path, *type, *text;
} files[] = {{"/", "text/html; charset=utf-8", fl_page},
             {"/style.css", "text/css", fl_style},
             {"/icon.svg", "image/svg+xml", fl_icon},
             {"/main.js", "text/javascript", fl_main_script},
             {"/charts.js", "text/javascript", fl_charts_script},
             {"/controls.js", "text/javascript", fl_controls_script},
             {"/sliders.js", "text/javascript", fl_sliders_script},
             {"/network.html", "text/html; charset=utf-8", fl_network_page},
             {"/network.js", "text/javascript", fl_network_script}};

fl_reply fl_reply_json(unsigned status, json_t *value) {
    char *text = json_dumps(value, JSON_COMPACT | JSON_REAL_PRECISION(15));
    json_decref(value);
    return (fl_reply){status, "application/json", text};
}

fl_reply fl_reply_error(unsigned status, const char *message) {
    json_t *text = json_string(message); /* NULL if a quotation was cut inside a character */
    return fl_reply_json(status, json_pack("{so}", "error", text ? text : json_string("the request is not valid")));
}

fl_reply fl_reply_metrics(char *text) {
    return (fl_reply){MHD_HTTP_OK, "text/plain; version=0.0.4; charset=utf-8", text};
}

fl_reply fl_reply_health(bool healthy) {
    return fl_reply_json(healthy ? MHD_HTTP_OK : MHD_HTTP_SERVICE_UNAVAILABLE, json_pack("{sb}", "healthy", healthy));
}

fl_reply fl_reply_file(const char *path) {
    for (int i = 0; i < FL_COUNT(files); i++)
        if (strcmp(path, files[i].path) == 0)
            return (fl_reply){MHD_HTTP_OK, files[i].type, strdup(files[i].text)};
    return fl_reply_error(MHD_HTTP_NOT_FOUND, "no such route");
}

static bool read_changes(json_t *body, fl_changes *changes, fl_error *error) {
    const char *name = NULL;
    json_t *value = NULL;
    if (json_object_size(body) == 0)
        return fl_reject(error, "expected a JSON object of settings, such as {\"feedback.delay_ms\": 20}");
    json_object_foreach (body, name, value) {
        char text[40] = "";
        fl_change change;
        if (json_is_number(value))
            fl_append_number(text, sizeof text, json_number_value(value));
        else if (json_is_boolean(value))
            fl_append(text, sizeof text, "%s", json_is_true(value) ? "yes" : "no");
        if (!fl_change_parse(name, json_is_string(value) ? json_string_value(value) : text, &change, error))
            return false;
        fl_changes_put(changes, change);
    }
    return true;
}

bool fl_request_changes(const fl_request *request, fl_changes *changes, fl_error *error) {
    json_t *body = json_loadb(request->body, request->size, 0, NULL);
    const bool valid = read_changes(body, changes, error);
    json_decref(body);
    return valid;
}

fl_reply fl_reply_accepted(uint64_t time, const fl_changes *asked, const fl_scenario *scenario, fl_use use) {
    json_t *reply = json_pack("{sI}", "time", (json_int_t)time), *warnings = json_array();
    for (const fl_change *c = asked->items; c < asked->items + asked->count; c++) {
        char text[FL_ADVICE_TEXT];
        if (!fl_change_advice(c, scenario, use, text))
            continue;
        fl_log_warning("%s", text);
        json_array_append_new(warnings, json_string(text));
    }
    if (json_array_size(warnings))
        json_object_set(reply, "warnings", warnings);
    json_decref(warnings);
    return fl_reply_json(MHD_HTTP_ACCEPTED, reply);
}

static fl_reply change_settings(const fl_request *request, const fl_snapshot *snapshot, fl_changes *asked) {
    fl_error error;
    bool valid = fl_request_changes(request, asked, &error);
    for (int i = 0; valid && i < asked->count; i++)
        valid = fl_change_check(&asked->items[i], &snapshot->scenario, &error);
    if (valid)
        return fl_reply_accepted(snapshot->time, asked, &snapshot->scenario, FL_ON_LINK);
    asked->count = 0;
    return fl_reply_error(MHD_HTTP_BAD_REQUEST, error.message);
}

fl_reply fl_route(const fl_request *request, const fl_snapshot *snapshot, fl_changes *asked) {
    const char *path = request->path;
    if (strcmp(request->method, "POST") == 0 && strcmp(path, "/settings") == 0)
        return change_settings(request, snapshot, asked);
    if (strcmp(request->method, "GET") != 0 && strcmp(request->method, "HEAD") != 0)
        return fl_reply_error(MHD_HTTP_METHOD_NOT_ALLOWED, "use GET, or POST on /settings");
    if (strcmp(path, "/health") == 0)
        return fl_reply_health(fl_snapshot_healthy(snapshot));
    if (strcmp(path, "/status") == 0)
        return fl_reply_json(MHD_HTTP_OK, fl_snapshot_status(snapshot));
    if (strcmp(path, "/metrics") == 0)
        return fl_reply_metrics(fl_snapshot_metrics(snapshot));
    if (strcmp(snapshot->role, "receiver") != 0)
        return fl_reply_error(MHD_HTTP_NOT_FOUND, "no such route; the dashboard is on a receiver");
    if (strcmp(path, "/picture") == 0)
        return fl_reply_json(MHD_HTTP_OK, fl_snapshot_picture(snapshot));
    return fl_reply_file(path);
}
