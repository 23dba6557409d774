#include "tests/fuzz/line.h"

#include <unistd.h>

static void line_close(void *object) {
    line *l = object;
    fl_connection_close(l->connection);
    uv_run(&l->loop, UV_RUN_DEFAULT);
    uv_loop_close(&l->loop);
    close(l->other_end);
}

line *line_open(trial *t) {
    line *l = FL_NEW(&t->arena, line, 1);
    int ends[2];
    promise(t, uv_loop_init(&l->loop) == 0 && socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0);
    l->connection = fl_connection_create(&l->loop);
    l->other_end = ends[1];
    promise(t, l->connection && uv_tcp_open(fl_connection_socket(l->connection), ends[0]) == 0);
    fl_connection_start(l->connection);
    fl_arena_defer(&t->arena, line_close, l);
    return l;
}
