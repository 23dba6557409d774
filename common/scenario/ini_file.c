#include "common/scenario/ini_file.h"

#include <ini.h>
#include <pthread.h>
#include <string.h>
#include <sys/stat.h>

#include "common/base/log.h"
#include "common/base/text.h"
#include "common/scenario/settings.h"

enum { LARGEST_FILE = 1 << 20, LONGEST_LINE = 8192, LONGEST_SECTION = 49 /* inih cuts the rest off */ };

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
    ini_allow_bom = false;       /* it is gone already */
    ini_stop_on_first_error = true;
    ini_inline_comment_prefixes = (char *)";#";
    ini_max_line = LONGEST_LINE;
}

/* inih reports keys and not headings, and drops whatever follows one on its line. */
static bool take_heading(const reading *r) {
    const char *end = strchr(r->line_text, ']');
    char section[LONGEST_SECTION + 1];
    if (*r->line_text != '[' || !end)
        return true;
    const char *rest = end + 1 + strspn(end + 1, " \t");
    if (*rest && *rest != ';' && *rest != '#')
        return fl_reject(r->error, "'%.60s' follows the heading; put it on a line of its own", rest);
    if (snprintf(section, sizeof section, "%.*s", (int)(end - r->line_text - 1), r->line_text + 1) > LONGEST_SECTION)
        return fl_reject(r->error, "the section's name is longer than %d bytes; shorten it", LONGEST_SECTION);
    return r->handler(r->user, &(fl_ini_entry){.section = section, .line = r->line}, r->error);
}

static char *read_line(char *buffer, int size, void *stream) {
    reading *r = stream;
    r->line_text = fl_next_line(&r->rest);
    if (!r->line_text)
        return NULL;
    r->line++;
    r->line_text += strspn(r->line_text, " \t\v\f");
    const bool comment = *r->line_text == ';' || *r->line_text == '#';
    if (snprintf(buffer, (size_t)size, "%s", r->line_text) < size || comment)
        r->failed = !take_heading(r);
    else
        r->failed = !fl_reject(r->error, "the line is longer than %d bytes", size - 1);
    return r->failed ? NULL : buffer;
}

static int take_entry(void *user, const char *section, const char *key, const char *value) {
    reading *r = user;
    r->failed = !*section && fl_names_match(key, "format")
                    ? !fl_check_format(value, FL_SCENARIO_FORMAT, r->error)
                    : !r->handler(r->user, &(fl_ini_entry){section, key, value, r->line}, r->error);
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
    struct stat status;
    if (!*r.rest && stat(path, &status) == 0 && S_ISREG(status.st_mode))
        fl_log_warning("%s is empty, so every setting has its default", path);
    if (ini_parse_stream(read_line, &r, take_entry, &r) != 0 && !r.failed) {
        r.failed = true;
        fl_error_set(error, FL_BAD_INPUT, "expected [section] or key = value, but found '%.60s'", r.line_text);
    }
    if (r.failed)
        fl_error_prefix(error, "%s:%d", path, r.line);
    fl_arena_release(&arena);
    return !r.failed;
}

bool fl_ini_check_section(const char *section, fl_error *error) {
    static const char *const of_studies[] = {"study", "variant", "claim"};
    char word[LONGEST_SECTION + 1], name[32], nearest[sizeof name] = "";
    section += strspn(section, " \t");
    snprintf(word, sizeof word, "%.*s", (int)strcspn(section, " \t.:"), section);
    for (int row = 0, least = 3; row < fl_setting_count + FL_COUNT(of_studies); row++) {
        const char *known = row < fl_setting_count ? fl_settings[row].name : of_studies[row - fl_setting_count];
        snprintf(name, sizeof name, "%.*s", (int)strcspn(known, "."), known);
        if (row < fl_setting_count && fl_names_match(section, name))
            return true;
        if (fl_edit_distance(word, name) < least) {
            least = fl_edit_distance(word, name);
            memcpy(nearest, name, sizeof name);
        }
    }
    if (!*nearest)
        return fl_reject(error, "unknown section [%s]; 'fadeloop settings' lists them all", section);
    const bool named = strcmp(nearest, "variant") == 0 || strcmp(nearest, "claim") == 0;
    return fl_reject(error, "unknown section [%s]; did you mean [%s%s]?", section, nearest, named ? " NAME" : "");
}
