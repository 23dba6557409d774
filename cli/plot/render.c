/* Runs gnuplot, and saves what it draws. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/plot/report.h"
#include "cli/study/owned.h"
#include "common/base/child.h"
#include "common/base/output.h"

static void close_stream(void *stream) {
    fclose(stream);
}

static FILE *memory_file(fl_arena *arena, fl_error *error) {
    const int fd = memfd_create("figure", MFD_CLOEXEC);
    FILE *file = fd < 0 ? NULL : fdopen(fd, "w+");
    if (!file) {
        fl_error_set(error, FL_FAILED, "cannot make a file for gnuplot: %s", strerror(errno));
        if (fd >= 0)
            close(fd);
        return NULL;
    }
    fl_arena_defer(arena, close_stream, file);
    return fl_arena_ok(arena, error) ? file : NULL;
}

static bool run_gnuplot(int script, int picture, fl_error *error) {
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", script);
    const char *const arguments[] = {"gnuplot", "--default-settings", path, NULL};
    fl_child child;
    unsetenv("GNUTERM"); /* gnuplot fails at its start if it lacks the terminal named there */
    if (!fl_child_start(&child, &(fl_child_config){arguments, picture, {script}}, error))
        return false;
    fl_child_poll(&child, true);
    if (WIFEXITED(child.status) && WEXITSTATUS(child.status) == FL_CHILD_NOT_STARTED)
        return fl_fail(error, "figures need gnuplot, which is not in PATH; install the package gnuplot-nox");
    return fl_child_succeeded(&child, "gnuplot", error);
}

char *fl_figure_render(const fl_figure *figure, const char *format, fl_arena *arena, size_t *size, fl_error *error) {
    FILE *script = memory_file(arena, error), *picture = script ? memory_file(arena, error) : NULL;
    if (!picture)
        return NULL;
    if (!fl_figure_script(figure, format, script) || fflush(script) != 0) {
        fl_error_set(error, FL_FAILED, "cannot write gnuplot's commands: %s", strerror(errno));
        return NULL;
    }
    if (!run_gnuplot(fileno(script), fileno(picture), error))
        return NULL;
    const off_t end = lseek(fileno(picture), 0, SEEK_END);
    *size = end > 0 ? (size_t)end : 0;
    char *bytes = fl_arena_object(arena, *size + 1, error);
    if (bytes && (end <= 0 || pread(fileno(picture), bytes, *size, 0) != end)) {
        fl_error_set(error, FL_FAILED, "gnuplot drew nothing");
        return NULL;
    }
    return bytes;
}

bool fl_figure_save(const fl_figure *figure, const char *path, fl_error *error) {
    static const char *const endings[] = {".svg", ".png", ".pdf"};
    const char *format = NULL;
    for (int i = 0; i < FL_COUNT(endings); i++)
        format = fl_has_suffix(path, endings[i]) ? endings[i] + 1 : format;
    if (!format && !fl_has_suffix(path, ".html"))
        return fl_reject(error, "%s: the name must end in .svg, .png, .pdf or .html", path);
    fl_arena arena = {0};
    size_t size = 0;
    const char *bytes =
        format ? fl_figure_render(figure, format, &arena, &size, error) : fl_report_page(figure, &arena, &size, error);
    const bool ok = bytes && fl_write_file(path, bytes, size, error);
    fl_arena_release(&arena);
    return ok;
}
