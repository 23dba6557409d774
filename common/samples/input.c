#include "common/samples/input.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/basics.h"
#include "common/base/interrupt.h"

enum { LOOK_MS = 100 };

static void close_file(void *input) {
    close(((fl_input *)input)->fd);
}

static bool open_member(fl_input *in, fl_arena *arena, const fl_archive *archive, const char *path, bool *missing,
                        fl_error *error) {
    snprintf(in->name, sizeof in->name, "%s (%s)", archive->path, path);
    if (!fl_member_open(arena, archive, path, &in->member, &in->size, error))
        return false;
    *missing = !in->member;
    return in->member || fl_reject(error, "%s: holds no %s", archive->path, path);
}

static bool open_file(fl_input *in, fl_arena *arena, const char *path, bool *missing, fl_error *error) {
    const bool standard = strcmp(path, "-") == 0;
    snprintf(in->name, sizeof in->name, "%s", standard ? "standard input" : path);
    in->fd = standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_RDONLY | O_CLOEXEC);
    *missing = in->fd < 0 && errno == ENOENT;
    if (in->fd < 0)
        return fl_reject(error, "%s: cannot open: %s", in->name, strerror(errno));
    fl_arena_defer(arena, close_file, in);
    struct stat status;
    in->regular = fstat(in->fd, &status) == 0 && S_ISREG(status.st_mode);
    if (in->regular) {
        in->position = lseek(in->fd, 0, SEEK_CUR);
        in->size = (uint64_t)FL_MAX(status.st_size - in->position, 0);
    }
    return fl_arena_ok(arena, error) && fl_files_note_input(path, error);
}

fl_input *fl_input_open(fl_arena *arena, const fl_archive *archive, const char *path, bool *missing, fl_error *error) {
    fl_input *in = fl_arena_object(arena, sizeof *in, error);
    bool absent = false;
    if (in) {
        in->fd = -1;
        in->size = FL_UNKNOWN_SIZE;
    }
    const bool ok = in && (archive ? open_member(in, arena, archive, path, &absent, error)
                                   : open_file(in, arena, path, &absent, error));
    if (missing)
        *missing = absent;
    return ok ? in : NULL;
}

ssize_t fl_input_read(fl_input *input, void *bytes, size_t size, fl_error *error) {
    if (input->member)
        return fl_member_read(input->member, bytes, size, error);
    while (input->regular || !fl_interrupted()) {
        /* The signal may go to another thread, and would then not end a read. */
        if (!input->regular && poll(&(struct pollfd){input->fd, POLLIN, 0}, 1, LOOK_MS) <= 0)
            continue;
        const ssize_t count =
            input->regular ? pread(input->fd, bytes, size, input->position) : read(input->fd, bytes, size);
        if (count >= 0) {
            input->position += count;
            return count;
        }
        if (errno != EINTR && errno != EAGAIN) {
            fl_error_set(error, FL_BAD_INPUT, "cannot read: %s", strerror(errno));
            return -1;
        }
    }
    return 0;
}
