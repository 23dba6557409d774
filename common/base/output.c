#include "common/base/output.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/basics.h"
#include "common/base/interrupt.h"

#define TEMPORARY_MARK ".fadeloop-partial"

/* Of a temporary file's name, leaving room for its mark and ending within NAME_MAX. */
enum { LONGEST_STEM = 210 };

void fl_output_abandon(fl_output *output) {
    if (*output->temporary && !output->keep)
        unlink(output->temporary);
    *output->temporary = '\0';
}

static void discard(void *object) {
    fl_output *output = object;
    fl_output_abandon(output);
    if (output->fd >= 0)
        close(output->fd);
}

/* A writer holds a lock on its file, which ends with the process. A file system with no locks shows no writer. */
static bool is_being_written(const char *path) {
    const int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return false;
    const bool locked = flock(fd, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    close(fd);
    return locked;
}

static void name_temporary(fl_output *output, const char *mark, const char *ending) {
    const char *name = basename(output->path);
    const size_t stem = strlen(name) - (fl_has_suffix(name, ending) ? strlen(ending) : 0);
    snprintf(output->temporary, sizeof output->temporary, "%.*s",
             (int)((size_t)(name - output->path) + FL_MIN(stem, LONGEST_STEM)), output->path);
    fl_append(output->temporary, sizeof output->temporary, "%s%s", mark, ending);
}

static void name_draft(fl_output *output, const char *ending, int *number) {
    for (int n = FL_MAX(*number, 1);; n++) {
        char mark[32];
        struct stat status;
        snprintf(mark, sizeof mark, n == 1 ? ".partial" : ".partial-%d", n);
        name_temporary(output, mark, ending);
        if (*number || lstat(output->temporary, &status) != 0 || (S_ISREG(status.st_mode) && status.st_size == 0) ||
            is_being_written(output->temporary)) {
            *number = n;
            return;
        }
    }
}

/* Returns the descriptor, or -1 with errno set: EWOULDBLOCK if another process is writing the file. */
static int lock_temporary(const char *path) {
    const int fd = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
    struct stat opened, named;
    if (fd < 0)
        return -1;
    /* The lock's last holder may have renamed the file since we opened it. */
    if ((flock(fd, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) && fstat(fd, &opened) == 0 &&
        stat(path, &named) == 0 && opened.st_ino == named.st_ino)
        return fd;
    close(fd);
    errno = EWOULDBLOCK;
    return -1;
}

/* Some file systems have no owners or modes, and only root may give a file away, so failures are no errors. */
static void inherit(int fd, const struct stat *old) {
    const bool same_group = fchown(fd, old->st_uid, old->st_gid) == 0 || fchown(fd, (uid_t)-1, old->st_gid) == 0;
    const mode_t beyond_others = (mode_t)S_IRWXG & ~((old->st_mode & S_IRWXO) << 3);
    fchmod(fd, old->st_mode & ACCESSPERMS & ~(same_group ? 0 : beyond_others));
}

static bool refuse(const char *path, fl_error *error) {
    if (errno == EWOULDBLOCK)
        return fl_reject(error, "%s: another process is writing it; give each output a name of its own", path);
    return fl_reject(error, "%s: cannot write: %s", path, strerror(errno));
}

/* `old` is NULL if there is no such file yet, and `ending` unless this is a draft. */
static bool open_temporary(fl_output *output, const char *path, const struct stat *old, const char *ending, int *number,
                           fl_error *error) {
    if (!fl_follow_links(path, output->path) || (old && access(path, W_OK) != 0))
        return refuse(path, error);
    if (ending)
        name_draft(output, ending, number);
    else
        name_temporary(output, TEMPORARY_MARK, "");
    const bool taken = ending && is_being_written(path);
    errno = taken ? EWOULDBLOCK : ENOENT;
    output->fd = taken || !*path ? -1 : lock_temporary(output->temporary);
    if (output->fd < 0) {
        *output->temporary = '\0';
        return refuse(path, error);
    }
    output->replaces = old && old->st_size > 0;
    if (old)
        inherit(output->fd, old);
    return lseek(output->fd, 0, SEEK_END) == 0 ||
           (ftruncate(output->fd, 0) == 0 && lseek(output->fd, 0, SEEK_SET) == 0) || refuse(path, error);
}

static bool names_standard_output(const char *path) {
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0 || strcmp(path, "/dev/fd/1") == 0;
}

fl_output *fl_output_open_draft(fl_arena *arena, const char *path, const char *ending, int *number, fl_error *error) {
    const bool standard = names_standard_output(path);
    fl_output *output = fl_arena_object(arena, sizeof *output, error);
    if (!output || !fl_files_reserve_output(arena, standard ? "-" : path, error))
        return NULL;
    output->fd = -1;
    fl_arena_defer(arena, discard, output);
    if (!fl_arena_ok(arena, error))
        return NULL;
    struct stat status;
    const bool exists = stat(path, &status) == 0;
    if (!standard && (!exists || S_ISREG(status.st_mode)))
        return open_temporary(output, path, exists ? &status : NULL, ending, number, error) ? output : NULL;
    snprintf(output->path, sizeof output->path, "%s", standard ? "standard output" : path);
    output->fd = standard ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_WRONLY | O_CLOEXEC);
    return output->fd >= 0 || refuse(path, error) ? output : NULL;
}

fl_output *fl_output_open(fl_arena *arena, const char *path, fl_error *error) {
    return fl_output_open_draft(arena, path, NULL, &(int){0}, error);
}

static bool cannot_write(const fl_output *output, fl_error *error) {
    return fl_fail(error, "%s: cannot write: %s", output->path, strerror(errno));
}

bool fl_output_write(fl_output *output, const void *bytes, size_t size, fl_error *error) {
    for (const char *rest = bytes; size > 0;) {
        if (fl_interrupted() && !*output->temporary && poll(&(struct pollfd){output->fd, POLLOUT, 0}, 1, 200) <= 0)
            return fl_fail(error, "%s: interrupted while its reader was taking nothing", output->path);
        const ssize_t written = write(output->fd, rest, fl_interrupted() && size > PIPE_BUF ? PIPE_BUF : size);
        if (written < 0 && errno == EINTR)
            continue;
        if (written < 0)
            return cannot_write(output, error);
        rest += written;
        size -= (size_t)written;
    }
    return true;
}

/* Makes a rename outlast a power cut, where the file system can. */
static void sync_folder(const char *path) {
    char folder[PATH_MAX + 1];
    snprintf(folder, sizeof folder, "%.*s.", (int)(basename(path) - path), path);
    const int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return;
    fsync(fd);
    close(fd);
}

bool fl_output_publish(fl_output *output, fl_error *error) {
    if (!*output->temporary)
        return true;
    if ((fsync(output->fd) != 0 && errno != EINVAL) || rename(output->temporary, output->path) != 0)
        return cannot_write(output, error);
    *output->temporary = '\0';
    sync_folder(output->path);
    return true;
}

bool fl_output_commit(fl_output *output, fl_error *error) {
    if (!fl_output_publish(output, error))
        return false;
    const int fd = output->fd;
    output->fd = -1;
    return close(fd) == 0 || cannot_write(output, error);
}

bool fl_write_file(const char *path, const void *bytes, size_t size, fl_error *error) {
    fl_arena arena = {0};
    fl_output *output = fl_output_open(&arena, path, error);
    const bool ok = output && fl_output_write(output, bytes, size, error) && fl_output_commit(output, error);
    fl_arena_release(&arena);
    return ok;
}
