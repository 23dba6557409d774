#include "common/scenario/ini_file.h"

#include <ini.h>
#include <pthread.h>
#include <string.h>

#include "common/base/text.h"

enum { LARGEST_FILE = 1 << 20, LONGEST_LINE = 8192 };

typedef struct {
    char *rest;
    const char *line_text;
    int line;
    bool failed;
    fl_ini_handler handler;
    void *user;
    fl_error *error;
} reading;

static void configure_inih(void) {
    ini_allow_multiline = false; /* so that an indented key is a key */
    ini_stop_on_first_error = true;
    ini_inline_comment_prefixes = (char *)";#";
    ini_max_line = LONGEST_LINE;
}

static char *read_line(char *buffer, int size, void *stream) {
    reading *r = stream;
    r->line_text = fl_next_line(&r->rest);
    if (!r->line_text)
        return NULL;
    r->line++;
    r->line_text += strspn(r->line_text, " \t");
    bool comment = *r->line_text == ';' || *r->line_text == '#';
    if (snprintf(buffer, (size_t)size, "%s", r->line_text) < size || comment)
        return buffer;
    r->failed = true;
    fl_error_set(r->error, FL_BAD_INPUT, "the line is longer than %d bytes", size - 1);
    return NULL;
}

static int take_entry(void *user, const char *section, const char *key, const char *value) {
    reading *r = user;
    r->failed = !r->handler(r->user, &(fl_ini_entry){section, key, value, r->line}, r->error);
    return !r->failed;
}

bool fl_ini_read(const char *path, fl_ini_handler handler, void *user, fl_error *error) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, configure_inih);
    fl_arena arena = {0};
    reading r = {
        .rest = fl_text_read(&arena, path, LARGEST_FILE, error), .handler = handler, .user = user, .error = error};
    if (!r.rest) {
        fl_arena_release(&arena);
        return false;
    }
    if (ini_parse_stream(read_line, &r, take_entry, &r) != 0 && !r.failed) {
        r.failed = true;
        fl_error_set(error, FL_BAD_INPUT, "expected [section] or key = value, but found '%.60s'", r.line_text);
    }
    if (r.failed)
        fl_error_prefix(error, "%s:%d", path, r.line);
    fl_arena_release(&arena);
    return !r.failed;
}
