/* fadeloop status and fadeloop set, against a running link. */
#include <poll.h>
#include <string.h>

#include "cli/commands/commands.h"
#include "cli/commands/http.h"
#include "common/link/result.h"
#include "common/program/program.h"
#include "proto/address.h"

enum { POLL_MS = 20, PATIENCE_SECONDS = 10 };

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

static void print_status(const json_t *status) {
    const char *name = NULL;
    json_t *value = NULL;
    size_t i = 0;
    printf("The %s is at sample %.0f, and the run is %sreproducible.\n", string_in(status, "role"),
           fl_result_number(status, "time"), json_is_true(json_object_get(status, "reproducible")) ? "" : "not ");
    if (*string_in(status, "warning"))
        puts(string_in(status, "warning"));
    json_array_foreach (json_object_get(status, "peers"), i, value) {
        printf("The %s", string_in(value, "role"));
        if (strcmp(string_in(value, "role"), "receiver") == 0)
            printf(" of user %.0f", fl_result_number(value, "user"));
        puts(json_is_true(json_object_get(value, "connected")) ? " is connected." : " is missing.");
    }
    putchar('\n');
    json_object_foreach (json_object_get(status, "live"), name, value)
        print_setting(name, value);
    putchar('\n');
    json_object_foreach (json_object_get(status, "metrics"), name, value)
        printf(json_is_integer(value) ? "%-30s %.0f\n" : "%-30s %.6g\n", name, json_number_value(value));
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

static bool ask_and_wait(const char *address, const fl_access *access, json_t *wanted, fl_error *error) {
    json_t *reply = fl_http_ask(address, access, "/settings", wanted, error);
    const double time = fl_result_number(reply, "time"), deadline = fl_wall_seconds() + PATIENCE_SECONDS;
    bool confirmed = false;
    while (reply && !confirmed && fl_wall_seconds() < deadline) {
        json_decref(reply);
        poll(NULL, 0, POLL_MS);
        reply = fl_http_ask(address, access, "/status", NULL, error);
        confirmed = confirm(wanted, time, reply);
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
    const char *address = FL_DEFAULT_HTTP_ADDRESS, *token_file = NULL;
    const fl_option options[] = {AT_OPTION(&address), FL_TOKEN_OPTION(&token_file), {0}};
    const fl_command command = {"fadeloop set",
                                "SECTION.KEY=VALUE...",
                                "Changes a running link, all at one frame edge, and prints that edge's sample time.",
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
    json_t *wanted = json_object();
    for (const fl_change *c = changes.items; c < changes.items + changes.count; c++) {
        char text[FL_CHANGE_TEXT];
        fl_change_format(c, text);
        json_object_set_new(wanted, fl_settings[c->row].name, json_string(strchr(text, '=') + 1));
    }
    const bool ok = ask_and_wait(address, &access, wanted, error);
    json_decref(wanted);
    return ok;
}
