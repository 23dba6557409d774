/* Runs a link through the three real daemons. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/runner/runner.h"
#include "common/base/arena.h"
#include "common/base/child.h"
#include "common/base/interrupt.h"
#include "common/base/text.h"
#include "common/link/transfer.h"
#include "common/reports/scheme.h"
#include "common/scenario/settings.h"
#include "common/scenario/shipped.h"
#include "proto/access.h"
#include "proto/socket.h"
#include "rx/data/file_sink.h"
#include "tx/data/file_source.h"

enum { CHANNEL, TRANSMITTER, RECEIVER, DAEMONS = RECEIVER + FL_MAX_USERS };
enum { POLL_MS = 5, OWN_ARGUMENTS = 23 };

/* Seconds from a signal or a failure until the daemons are asked, and then made, to end. */
#define ASK_AFTER 0.1
#define KILL_AFTER 0.9

static const char *name_of(int daemon) {
    return daemon == CHANNEL ? "fadeloop-channel" : daemon == TRANSMITTER ? "fadeloop-tx" : "fadeloop-rx";
}

/* We listen and the daemon inherits the socket, so nobody can take the port in between. */
typedef struct {
    int fd;
    char inherited[16], address[FL_ADDRESS_TEXT];
} port;

typedef struct {
    fl_arena arena;
    const char *settings[2 * FL_MAX_SETTINGS];
    int setting_count;
    port to_channel, from_channel, feedback;
    port *dashboard;            /* or NULL */
    const char *send, *receive; /* or NULL */
    const char *scheme;         /* or NULL */
    port output;                /* standard output, if the receiver is to write there */
    int users;
    int results[FL_MAX_USERS]; /* files in memory */
    fl_child children[DAEMONS];
} launch;

static void close_descriptor(void *fd) {
    close(*(int *)fd);
}

static bool keep_port(launch *l, port *p, int fd) {
    p->fd = fd;
    if (fd >= 0)
        fl_arena_defer(&l->arena, close_descriptor, &p->fd);
    snprintf(p->inherited, sizeof p->inherited, "fd:%d", p->fd);
    return fd >= 0;
}

static bool open_port(launch *l, port *p, fl_error *error) {
    return keep_port(l, p, fl_socket_listen(FL_ANY_LOOPBACK_PORT, p->address, error));
}

/* The daemons get the settings themselves and not the file, which may be a pipe or may have changed. */
static bool spell_out(launch *l, const fl_scenario *scenario, fl_error *error) {
    for (int row = 0; row < fl_setting_count; row++) {
        char value[FL_MAX_VALUE_TEXT];
        if (scenario->origin[row] == FL_FROM_DEFAULT)
            continue;
        fl_setting_format(&fl_settings[row], scenario, value);
        const size_t size = strlen(fl_settings[row].name) + strlen(value) + 2;
        char *assignment = fl_arena_object(&l->arena, size, error);
        if (!assignment)
            return false;
        fl_append(assignment, size, "%s=%s", fl_settings[row].name, value);
        l->settings[l->setting_count++] = "--set";
        l->settings[l->setting_count++] = assignment;
    }
    return true;
}

static bool start(launch *l, int daemon, const char *const *own, fl_child_config config, fl_error *error) {
    char path[PATH_MAX];
    const char *arguments[OWN_ARGUMENTS + FL_COUNT(l->settings)] = {path, "/dev/null", "--no-rejoin", "--http", "off"};
    int count = 5;
    if (daemon == RECEIVER && l->dashboard) { /* it logs its address, and each change */
        arguments[count - 1] = l->dashboard->inherited;
        config.inherited[1] = l->dashboard->fd;
    } else {
        arguments[count++] = "--quiet";
    }
    if (l->scheme) {
        arguments[count++] = "--scheme";
        arguments[count++] = l->scheme;
    }
    arguments[count++] = "--no-advice"; /* which has been given, once for all */
    while (*own)
        arguments[count++] = *own++;
    for (int i = 0; i < l->setting_count; i++)
        arguments[count++] = l->settings[i];
    config.arguments = arguments;
    return fl_path_beside_code(name_of(daemon), path, sizeof path, error) &&
           fl_child_start(&l->children[daemon], &config, error);
}

static bool start_receiver(launch *l, int user, fl_error *error) {
    const char number[] = {(char)('0' + user), '\0'};
    const char *const own[] = {"--channel",  l->from_channel.address,
                               "--feedback", l->feedback.address,
                               "--user",     number,
                               "--json",     l->receive ? "--receive" : NULL,
                               l->receive,   NULL};
    l->results[user] = memfd_create("result", MFD_CLOEXEC);
    if (l->results[user] < 0)
        return fl_fail(error, "cannot make a file for the result: %s", strerror(errno));
    fl_arena_defer(&l->arena, close_descriptor, &l->results[user]);
    return start(l, RECEIVER + user, own, (fl_child_config){.output = l->results[user], .inherited = {l->output.fd}},
                 error);
}

static bool start_all(launch *l, fl_error *error) {
    if (!open_port(l, &l->to_channel, error) || !open_port(l, &l->from_channel, error) ||
        !open_port(l, &l->feedback, error))
        return false;
    const char *const channel[] = {"--listen-tx", l->to_channel.inherited, "--listen-rx", l->from_channel.inherited,
                                   NULL};
    const char *const transmitter[] = {"--channel",
                                       l->to_channel.address,
                                       "--listen-feedback",
                                       l->feedback.inherited,
                                       l->send ? "--send" : NULL,
                                       l->send,
                                       NULL};
    bool ok = start(l, CHANNEL, channel,
                    (fl_child_config){.output = -1, .inherited = {l->to_channel.fd, l->from_channel.fd}}, error) &&
              start(l, TRANSMITTER, transmitter, (fl_child_config){.output = -1, .inherited = {l->feedback.fd}}, error);
    for (int u = 0; ok && u < l->users; u++)
        ok = start_receiver(l, u, error);
    return ok;
}

/* Waits until all have ended. `ok` says whether all were started. Reports the first failure. */
static bool supervise(launch *l, bool ok, fl_error *error) {
    double trouble_since = HUGE_VAL;
    for (int running = DAEMONS; running; poll(NULL, 0, running ? POLL_MS : 0)) {
        const double elapsed = fl_wall_seconds() - trouble_since;
        running = 0;
        for (int i = 0; i < DAEMONS; i++) {
            fl_child *child = &l->children[i];
            if (elapsed > ASK_AFTER || (fl_interrupted() && i >= RECEIVER))
                fl_child_signal(child, elapsed > KILL_AFTER ? SIGKILL : SIGTERM);
            const bool ended = fl_child_poll(child, false), ours = fl_interrupted() && WIFSIGNALED(child->status);
            running += !ended;
            ok = ok && (!ended || ours || fl_child_succeeded(child, name_of(i), error));
        }
        if (!ok || fl_interrupted())
            trouble_since = fmin(trouble_since, fl_wall_seconds());
    }
    /* Some bad input, such as a user's scheme, shows only in a daemon. Its peers may have been the first to end. */
    for (int i = 0; i < DAEMONS; i++)
        if (WIFEXITED(l->children[i].status) && WEXITSTATUS(l->children[i].status) == FL_BAD_INPUT)
            fl_error_set(error, FL_BAD_INPUT, "%s failed with exit status %d", name_of(i), FL_BAD_INPUT);
    return ok;
}

static json_t *read_results(const launch *l, fl_error *error) {
    json_t *users = json_array();
    for (int u = 0; u < l->users; u++)
        json_array_append_new(users,
                              lseek(l->results[u], 0, SEEK_SET) == 0 ? json_loadfd(l->results[u], 0, NULL) : NULL);
    json_t *total = json_array_size(users) == (size_t)l->users ? fl_result_total(users) : NULL;
    json_decref(users);
    if (!total)
        fl_error_set(error, FL_FAILED, "%s",
                     fl_interrupted() ? "stopped before the link was up" : "fadeloop-rx gave no result");
    return total;
}

static bool open_dashboard(launch *l, port *dashboard, const char *address, fl_error *error) {
    fl_access access;
    const int fd = address ? fl_socket_listen(address, dashboard->address, error)
                           : fl_socket_listen_near(FL_DEFAULT_HTTP_ADDRESS, dashboard->address, error);
    l->dashboard = dashboard;
    return keep_port(l, dashboard, fd) && fl_access_load(&access, NULL, false, error) &&
           fl_access_check_socket(&access, fd, error);
}

/* Opening a named pipe would be seen at its other end. */
static bool can_try(const char *path) {
    struct stat status;
    return stat(path, &status) != 0 || !S_ISFIFO(status.st_mode);
}

/* Tries the files here, so that a wrong name is bad input and not a daemon's failure. */
static bool pass_files(launch *l, const fl_extras *extras, fl_error *error) {
    fl_arena trial = {0};
    fl_file_sink sink;
    const bool ok = (!can_try(extras->send) || fl_file_source_open(&trial, extras->send, error)) &&
                    (!can_try(extras->receive) || fl_file_sink_open(&sink, &trial, extras->receive, error));
    fl_arena_release(&trial);
    l->send = extras->send;
    l->receive = extras->receive;
    if (!ok || strcmp(extras->receive, "-") != 0)
        return ok;
    l->receive = l->output.inherited;
    return keep_port(l, &l->output, fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1)) ||
           fl_fail(error, "standard output: cannot write: %s", strerror(errno));
}

static void *create_no_instance(void *context, fl_arena *arena, const fl_scheme_link *link, fl_error *error) {
    (void)context, (void)link, (void)error;
    return arena; /* anything but NULL */
}

/* A user's code runs only in the daemons. */
static bool check_runnable(const fl_scenario *scenario, fl_error *error) {
    fl_scenario trial = *scenario;
    fl_scheme idle;
    if (scenario->precoder.scheme) {
        idle = *scenario->precoder.scheme;
        idle.create = create_no_instance;
        trial.precoder.scheme = &idle;
    }
    fl_interrupt_guard(fl_give_up, "stopped before the link was up");
    const bool ok = fl_check_runnable(&trial, error);
    fl_interrupt_unguard();
    return ok;
}

json_t *fl_run_daemons_with(const fl_scenario *scenario, const fl_extras *extras, fl_error *error) {
    port dashboard;
    launch l = {.users = scenario->link.users, .scheme = extras->scheme};
    const bool started = (!extras->dashboard || open_dashboard(&l, &dashboard, extras->http, error)) &&
                         check_runnable(scenario, error) && (!extras->send || pass_files(&l, extras, error)) &&
                         spell_out(&l, scenario, error) && start_all(&l, error);
    json_t *result = supervise(&l, started, error) ? read_results(&l, error) : NULL;
    fl_arena_release(&l.arena);
    return result;
}

json_t *fl_run_daemons(const fl_scenario *scenario, fl_error *error) {
    return fl_check_no_transfer(scenario, error) ? fl_run_daemons_with(scenario, &(fl_extras){0}, error) : NULL;
}
