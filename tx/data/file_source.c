#include "tx/data/file_source.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/files.h"

static void close_source(void *source) {
    close(((fl_file_source *)source)->fd);
}

fl_file_source *fl_file_source_open(fl_arena *arena, const char *path, fl_error *error) {
    fl_file_source *source = fl_arena_object(arena, sizeof *source, error);
    const bool standard = strcmp(path, "-") == 0;
    struct stat status;
    if (!source || !fl_files_note_input(path, error))
        return NULL;
    /* A named pipe then opens at once, and is not ready until it has had a writer. */
    *source = (fl_file_source){standard ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC),
                               standard ? "standard input" : path};
    if (source->fd < 0) {
        fl_error_set(error, FL_BAD_INPUT, "%s: cannot read: %s", source->name, strerror(errno));
        return NULL;
    }
    fl_arena_defer(arena, close_source, source);
    if (fstat(source->fd, &status) == 0 && S_ISDIR(status.st_mode)) {
        fl_error_set(error, FL_BAD_INPUT, "%s: is a folder; send one file, or pipe in an archive", source->name);
        return NULL;
    }
    return fl_arena_ok(arena, error) ? source : NULL;
}

bool fl_file_source_feed(const fl_file_source *source, fl_arq_sender *arq, int wait_ms, fl_error *error) {
    uint8_t *bytes = NULL;
    for (size_t room = 0; (room = fl_arq_sender_room(arq, &bytes)); wait_ms = 0) {
        if (poll(&(struct pollfd){source->fd, POLLIN, 0}, 1, wait_ms) <= 0)
            return true;
        const ssize_t count = read(source->fd, bytes, room);
        if (count < 0)
            return errno == EINTR || errno == EAGAIN ||
                   fl_fail(error, "%s: cannot read: %s", source->name, strerror(errno));
        fl_arq_sender_add(arq, (size_t)count);
    }
    return true;
}
