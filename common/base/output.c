#include "common/base/output.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/interrupt.h"

static void discard(void *object) {
    const fl_output *output = object;
    if (output->fd >= 0)
        close(output->fd);
    if (*output->temporary)
        unlink(output->temporary);
}

static int open_for(fl_output *output, const char *path) {
    struct stat status;
    if (strcmp(path, "-") == 0) {
        snprintf(output->path, sizeof output->path, "standard output");
        return dup(STDOUT_FILENO);
    }
    const bool exists = stat(path, &status) == 0;
    snprintf(output->path, sizeof output->path, "%s", path);
    if (exists && !S_ISREG(status.st_mode))
        return open(path, O_WRONLY | O_CLOEXEC);
    if (exists && (access(path, W_OK) != 0 || !realpath(path, output->path))) /* so that a link stays a link */
        return -1;
    snprintf(output->temporary, sizeof output->temporary, "%s.%d.partial", output->path, (int)gettid());
    return open(output->temporary, O_RDWR | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC,
                exists ? status.st_mode & 0777 : 0666);
}

fl_output *fl_output_open(fl_arena *arena, const char *path, fl_error *error) {
    fl_output *output = fl_arena_object(arena, sizeof *output, error);
    if (!output)
        return NULL;
    output->fd = open_for(output, path);
    if (output->fd < 0) {
        fl_error_set(error, FL_BAD_INPUT, "%s: cannot write: %s", path, strerror(errno));
        return NULL;
    }
    fl_arena_defer(arena, discard, output);
    return fl_arena_ok(arena, error) ? output : NULL;
}

bool fl_output_write(fl_output *output, const void *bytes, size_t size, fl_error *error) {
    for (const char *rest = bytes; size > 0;) {
        if (fl_interrupted() && !*output->temporary && poll(&(struct pollfd){output->fd, POLLOUT, 0}, 1, 200) <= 0)
            return fl_fail(error, "%s: interrupted while its reader was taking nothing", output->path);
        const ssize_t written = write(output->fd, rest, fl_interrupted() && size > PIPE_BUF ? PIPE_BUF : size);
        if (written < 0 && errno == EINTR)
            continue;
        if (written < 0)
            return fl_fail(error, "%s: cannot write: %s", output->path, strerror(errno));
        rest += written;
        size -= (size_t)written;
    }
    return true;
}

bool fl_output_commit(fl_output *output, fl_error *error) {
    const int fd = output->fd;
    output->fd = -1;
    if (close(fd) != 0 || (*output->temporary && rename(output->temporary, output->path) != 0))
        return fl_fail(error, "%s: cannot write: %s", output->path, strerror(errno));
    *output->temporary = '\0';
    return true;
}

bool fl_write_file(const char *path, const void *bytes, size_t size, fl_error *error) {
    fl_arena arena = {0};
    fl_output *output = fl_output_open(&arena, path, error);
    const bool ok = output && fl_output_write(output, bytes, size, error) &&
                    (!*output->temporary || fsync(output->fd) == 0 ||
                     fl_fail(error, "%s: cannot write: %s", path, strerror(errno))) &&
                    fl_output_commit(output, error);
    fl_arena_release(&arena);
    return ok;
}

static bool identify(const char *path, int standard, struct stat *status) {
    return (strcmp(path, "-") == 0 ? fstat(standard, status) : stat(path, status)) == 0 && S_ISREG(status->st_mode);
}

bool fl_same_file(const char *input, const char *output) {
    struct stat a, b;
    return identify(input, STDIN_FILENO, &a) && identify(output, STDOUT_FILENO, &b) && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}
