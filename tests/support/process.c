#include "tests/support/process.h"

#include <netinet/in.h>
#include <poll.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/base/text.h"

static void end_process(void *object) {
    process *p = object;
    fl_child_signal(&p->child, SIGKILL);
    fl_child_poll(&p->child, true);
}

process *start(const char *format, ...) {
    static int count;
    char command[8192];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(command, sizeof command, format, arguments);
    va_end(arguments);
    process *p = FL_NEW(&arena, process, 1);
    p->out_path = write_text(text("%d.out", ++count), "");
    p->log_path = write_text(text("%d.log", count), "");
    /* Appends, since ext4 makes a process that has truncated a file wait for the disk as it exits. */
    const char *script =
        text("PATH=$FADELOOP_BIN:$PATH; exec </dev/null >>%s 2>>%s; exec %s", p->out_path, p->log_path, command);
    assert_ok(
        fl_child_start(&p->child, &(fl_child_config){(const char *[]){"sh", "-c", script, NULL}, -1, {0}}, &error));
    p->id = p->child.pid;
    fl_arena_defer(&arena, end_process, p);
    return p;
}

void nap(double seconds) {
    poll(NULL, 0, (int)(seconds * 1000));
}

patience patience_of(double seconds) {
    return (patience){seconds, fl_wall_seconds()};
}

bool lasts(patience *p) {
    const double now = fl_wall_seconds();
    p->left -= fmin(now - p->looked_at, 0.1);
    p->looked_at = now;
    return p->left > 0;
}

process *finish(process *p, double seconds) {
    for (patience wait = patience_of(seconds); !fl_child_poll(&p->child, false); nap(0.002))
        require(lasts(&wait), "still running after %g s: %s", seconds, read_file(p->log_path, NULL));
    p->status = WIFEXITED(p->child.status) ? WEXITSTATUS(p->child.status) : 128 + WTERMSIG(p->child.status);
    p->out = read_file(p->out_path, NULL);
    p->log = read_file(p->log_path, NULL);
    require(!strstr(p->log, "Sanitizer") && !strstr(p->log, "runtime error"), "%s", p->log);
    return p;
}

void await_log(const process *p, const char *part) {
    for (patience wait = patience_of(30); !strstr(read_file(p->log_path, NULL), part); nap(0.01))
        require(lasts(&wait), "'%s' is not in: %s", part, read_file(p->log_path, NULL));
}

char *as_options(const char *assignments) {
    char options[4096] = "";
    for (char *rest = text("%s", assignments), *one = NULL; (one = strsep(&rest, " "));)
        if (*one)
            fl_append(options, sizeof options, " --set %s", one);
    return text("%s", options);
}

static void close_descriptor(void *fd) {
    close(*(int *)fd);
}

int reserve_port(void) {
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    int *fd = FL_NEW(&arena, int, 1);
    *fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    fl_arena_defer(&arena, close_descriptor, fd);
    require(setsockopt(*fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
                bind(*fd, (struct sockaddr *)&address, size) == 0 &&
                getsockname(*fd, (struct sockaddr *)&address, &size) == 0,
            "no free port");
    return ntohs(address.sin_port);
}

int speak(int port, const char *bytes, size_t size) {
    const struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    int *fd = FL_NEW(&arena, int, 1);
    *fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    fl_arena_defer(&arena, close_descriptor, fd);
    assert_int_equal(connect(*fd, (const struct sockaddr *)&address, sizeof address), 0);
    assert_int_equal(write(*fd, bytes, size), size);
    return *fd;
}
