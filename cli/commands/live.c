/* fadeloop status and fadeloop set, against a running link or network of radios. */
#include <poll.h>
#include <string.h>
#include <strings.h>

#include "cli/commands/commands.h"
#include "cli/commands/http.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/link/result.h"
#include "common/program/program.h"
#include "proto/address.h"

enum { POLL_MS = 20, PATIENCE_SECONDS = 10 };

#define NAME_LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_"
#define AT_OPTION(address)                                                                                             \
    { "at", "HOST:PORT", "any daemon's --http (" FL_DEFAULT_HTTP_ADDRESS ")", .value = (address) }

static const char *string_in(const json_t *object, const char *field) {
    const char *text = json_string_value(json_object_get(object, field));
    return text ? text : "";
}

static void print_setting(const char *name, const json_t *setting) {
    const double since = fl_result_number(setting, "since");
    printf(isnan(since) ? "%s = %s\n" : "%s = %s from sample %.0f\n", name, string_in(setting, "value"), since);
}

static void print_metrics(const char *indent, const json_t *owner) {
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach (json_object_get(owner, "metrics"), name, value)
        if (*indent == '\0' || !json_is_null(value))
            printf(json_is_integer(value) ? "%s%-30s %.0f\n" : "%s%-30s %.6g\n", indent, name,
                   json_number_value(value));
}

static void print_settings(const char *indent, const json_t *owner) {
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach (json_object_get(owner, "live"), name, value) {
        fputs(indent, stdout);
        print_setting(name, value);
    }
}

static void print_network(const json_t *status) {
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach (json_object_get(status, "radios"), name, value) {
        const char *sender = string_in(json_object_get(value, "sender"), "state");
        const char *listener = string_in(json_object_get(value, "listener"), "state");
        printf("\nRadio %s: %s%s%s%s%s\n", name, *sender ? "sender " : "", sender, *sender && *listener ? ", " : "",
               *listener ? "listener " : "", listener);
        print_settings("  ", value);
        print_metrics("  ", value);
    }
    json_object_foreach (json_object_get(status, "paths"), name, value) {
        printf("\nPath %s: %s%s\n", name, string_in(value, "profile"),
               json_is_true(json_object_get(value, "reciprocal")) ? ", reciprocal" : "");
        print_settings("  ", value);
    }
    putchar('\n');
    print_metrics("", status);
}

static void print_status(const json_t *status) {
    json_t *value = NULL;
    size_t i = 0;
    printf("The %s is at sample %.0f, and the run is %sreproducible.\n", string_in(status, "role"),
           fl_result_number(status, "time"), json_is_true(json_object_get(status, "reproducible")) ? "" : "not ");
    if (*string_in(status, "warning"))
        puts(string_in(status, "warning"));
    if (json_object_get(status, "radios")) {
        print_network(status);
        return;
    }
    json_array_foreach (json_object_get(status, "peers"), i, value) {
        printf("The %s", string_in(value, "role"));
        if (strcmp(string_in(value, "role"), "receiver") == 0)
            printf(" of user %.0f", fl_result_number(value, "user"));
        puts(json_is_true(json_object_get(value, "connected")) ? " is connected." : " is missing.");
    }
    putchar('\n');
    print_settings("", status);
    putchar('\n');
    print_metrics("", status);
}

bool fl_command_status(int argc, char **argv, fl_error *error) {
    const char *address = FL_DEFAULT_HTTP_ADDRESS, *token_file = NULL;
    bool json = false, check = false;
    const fl_option options[] = {
        AT_OPTION(&address),
        FL_TOKEN_OPTION(&token_file),
        FL_JSON_OPTION(&json),
        {"check", NULL, "print nothing, and fail unless the daemon is healthy", .flag = &check},
        {0},
    };
    const fl_command command = {
        "fadeloop status", "", "Shows a running daemon's peers, live settings and counts.", 0, 0, options, NULL};
    fl_strings operands;
    fl_access access;
    if (!fl_command_parse(&command, argc, argv, &operands, error) || !fl_access_load(&access, token_file, false, error))
        return false;
    json_t *status = fl_http_ask(address, &access, check ? "/health" : "/status", NULL, error);
    const bool ok = status && (check || !json || fl_result_print(status, true, stdout, error));
    if (ok && !check && !json)
        print_status(status);
    json_decref(status);
    return ok;
}

static bool parse_changes(const fl_strings *assignments, fl_changes *changes, fl_error *error) {
    for (int i = 0; i < assignments->count; i++) {
        const char *text = assignments->items[i], *equals = strchr(text, '=');
        char name[128];
        fl_change change;
        if (!equals)
            return fl_reject(error, "expected section.key=value, but found '%.80s'", text);
        snprintf(name, sizeof name, "%.*s", (int)(equals - text), text);
        if (!fl_change_parse(name, equals + 1, &change, error))
            return false;
        fl_changes_put(changes, change);
    }
    return true;
}

/* What a change is made to: the whole link or network, or one of the network's "paths" or "radios". */
typedef struct {
    const char *kind, *name; /* NULL for the whole */
} target;

static const json_t *part_of(const json_t *status, target t) {
    const char *name = NULL;
    json_t *part = NULL;
    if (!t.kind)
        return status;
    json_object_foreach (json_object_get(status, t.kind), name, part)
        if (strcasecmp(name, t.name) == 0)
            return part;
    return NULL;
}

/* Prints them, if all have come into force since `time`. */
static bool confirm(json_t *wanted, double time, const json_t *status) {
    const json_t *live = json_object_get(status, "live");
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach (wanted, name, value) {
        const json_t *setting = json_object_get(live, name);
        if (!json_equal(value, json_object_get(setting, "value")) || !(fl_result_number(setting, "since") >= time))
            return false;
    }
    json_object_foreach (wanted, name, value)
        print_setting(name, json_object_get(live, name));
    return true;
}

static bool ask_and_wait(const char *address, const fl_access *access, target t, json_t *wanted, fl_error *error) {
    char route[128] = "";
    if (t.kind && (!*t.name || t.name[strspn(t.name, NAME_LETTERS ":")] || strlen(t.name) > sizeof route / 2))
        return fl_reject(error, "'%.60s' names none of the %s; write --path FROM:TO or --radio NAME", t.name, t.kind);
    if (t.kind)
        fl_append(route, sizeof route, "/%s/%s", t.kind, t.name);
    fl_append(route, sizeof route, "/settings");
    json_t *reply = fl_http_ask(address, access, route, wanted, error);
    if (!reply && t.kind && strstr(error->message, "POST on /settings"))
        return fl_reject(error, "%s serves a link, which has no %s; leave out --path and --radio", address, t.kind);
    const json_t *warnings = json_object_get(reply, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        if (json_is_string(json_array_get(warnings, i)))
            fl_log_warning("%s", json_string_value(json_array_get(warnings, i)));
    const double time = fl_result_number(reply, "time"), deadline = fl_wall_seconds() + PATIENCE_SECONDS;
    bool confirmed = false;
    while (reply && !confirmed && fl_wall_seconds() < deadline) {
        json_decref(reply);
        poll(NULL, 0, POLL_MS);
        reply = fl_http_ask(address, access, "/status", NULL, error);
        confirmed = confirm(wanted, time, part_of(reply, t));
    }
    if (reply && !confirmed)
        fl_error_set(error, FL_FAILED, "%s took the change, but no frame has carried it in %d s; see 'fadeloop status'",
                     address, PATIENCE_SECONDS);
    json_decref(reply);
    return confirmed;
}

static void list_live_settings(FILE *out) {
    fputs("Settings that can change:\n", out);
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++)
        if (s->live)
            fprintf(out, "  %s\n", s->name);
}

bool fl_command_set(int argc, char **argv, fl_error *error) {
    const char *address = FL_DEFAULT_HTTP_ADDRESS, *token_file = NULL, *path = NULL, *radio = NULL;
    const fl_option options[] = {
        AT_OPTION(&address),
        {"path", "FROM:TO", "in a network of radios, change this path alone", .value = &path},
        {"radio", "NAME", "or this radio alone", .value = &radio},
        FL_TOKEN_OPTION(&token_file),
        {0},
    };
    const fl_command command = {"fadeloop set",
                                "SECTION.KEY=VALUE...",
                                "Changes a running link or network, all at one sample time, and prints that time.",
                                1,
                                FL_MAX_REPEATS,
                                options,
                                list_live_settings};
    fl_strings operands;
    fl_access access;
    fl_changes changes = {0};
    if (!fl_command_parse(&command, argc, argv, &operands, error) || !parse_changes(&operands, &changes, error) ||
        !fl_access_load(&access, token_file, false, error))
        return false;
    if (path && radio)
        return fl_reject(error, "--path and --radio cannot go together; give each its own command");
    const target t = {path ? "paths" : radio ? "radios" : NULL, path ? path : radio};
    json_t *wanted = json_object();
    for (const fl_change *c = changes.items; c < changes.items + changes.count; c++) {
        char text[FL_CHANGE_TEXT];
        fl_change_format(c, text);
        json_object_set_new(wanted, fl_settings[c->row].name, json_string(strchr(text, '=') + 1));
    }
    const bool ok = ask_and_wait(address, &access, t, wanted, error);
    json_decref(wanted);
    return ok;
}
