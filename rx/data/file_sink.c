#include "rx/data/file_sink.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

bool fl_file_sink_open(fl_file_sink *sink, fl_arena *arena, const char *path, fl_error *error) {
    char *end = NULL;
    const long fd = strncmp(path, "fd:", 3) == 0 ? strtol(path + 3, &end, 10) : -1;
    const bool inherited = fd >= 0 && fd <= INT_MAX && end > path + 3 && !*end;
    *sink = (fl_file_sink){.output = fl_output_open(arena, inherited ? "/dev/null" : path, error)};
    if (!sink->output || !inherited)
        return sink->output != NULL;
    snprintf(sink->output->path, sizeof sink->output->path, "%s", path);
    if (dup2((int)fd, sink->output->fd) < 0)
        return fl_reject(error, "%s: cannot write: %s", path, strerror(errno));
    return true;
}

static bool finish(fl_file_sink *sink, const fl_arq_receiver *arq, fl_error *error) {
    fl_output *output = sink->output;
    if (!fl_arq_receiver_succeeded(arq, error))
        return false;
    sink->done = fl_output_commit(output, error);
    return sink->done;
}

bool fl_file_sink_drain(fl_file_sink *sink, fl_arq_receiver *arq, int wait_ms, fl_error *error) {
    const bool may_block = !*sink->output->temporary;
    const uint8_t *bytes = NULL;
    if (sink->done)
        return true;
    for (size_t count = 0; (count = fl_arq_receiver_ready(arq, &bytes)); fl_arq_receiver_take(arq, count)) {
        sink->blocked = may_block && poll(&(struct pollfd){sink->output->fd, POLLOUT, 0}, 1, wait_ms) <= 0;
        if (sink->blocked)
            return true;
        count = may_block ? FL_MIN(count, PIPE_BUF) : count;
        if (!fl_output_write(sink->output, bytes, count, error))
            return false;
    }
    return !fl_arq_receiver_ended(arq) || finish(sink, arq, error);
}
