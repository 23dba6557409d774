#include "common/base/lines.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "common/base/basics.h"
#include "common/base/files.h"
#include "common/base/text.h"

struct fl_lines {
    FILE *file;
    char *path;
    const char *wide; /* the form of UTF-16, or NULL */
    bool after_return;
    uint64_t number;
    char bytes[2 * FL_LONGEST_LINE + 1], text[6 * FL_LONGEST_LINE + 1];
};

static void close_file(void *file) {
    fclose(file);
}

fl_lines *fl_lines_open(fl_arena *arena, const char *path, fl_error *error) {
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        fl_error_set(error, FL_BAD_INPUT, "%s: not a regular file, which can be read more than once", path);
        return NULL;
    }
    if (!fl_files_note_input(path, error))
        return NULL;
    fl_lines *lines = FL_NEW(arena, fl_lines, 1);
    char *copy = FL_NEW(arena, char, strlen(path) + 1);
    if (!fl_arena_ok(arena, error))
        return NULL;
    lines->path = memcpy(copy, path, strlen(path) + 1);
    lines->file = fopen(path, "rbe");
    if (!lines->file) {
        fl_error_set(error, errno == ENOMEM ? FL_FAILED : FL_BAD_INPUT, "%s: cannot open: %s", path, strerror(errno));
        return NULL;
    }
    lines->wide = fl_text_wide_encoding(lines->bytes, fread(lines->bytes, 1, 2, lines->file));
    if (fseek(lines->file, 0, SEEK_SET) != 0) {
        fl_error_set(error, FL_BAD_INPUT, "%s: cannot read: %s", path, strerror(errno));
        fclose(lines->file);
        return NULL;
    }
    fl_arena_defer(arena, close_file, lines->file);
    return fl_arena_ok(arena, error) ? lines : NULL;
}

/* Copies one byte, or in UTF-16 two, to `to`. Returns their value, or EOF. */
static int read_unit(const fl_lines *lines, char *to) {
    const int first = getc_unlocked(lines->file);
    to[0] = (char)first;
    if (!lines->wide || first == EOF)
        return first;
    const int second = getc_unlocked(lines->file);
    to[1] = (char)second;
    if (second == EOF)
        return EOF;
    return strcmp(lines->wide, "UTF-16LE") == 0 ? second << 8 | first : first << 8 | second;
}

bool fl_lines_next(fl_lines *lines, char **line, fl_error *error) {
    const size_t width = lines->wide ? 2 : 1;
    char unit_bytes[2];
    size_t size = 0;
    bool plain = !lines->wide;
    int unit = read_unit(lines, unit_bytes);
    if (unit == '\n' && lines->after_return)
        unit = read_unit(lines, unit_bytes);
    lines->number += unit != EOF;
    *line = unit == EOF ? NULL : lines->bytes;
    for (; unit != EOF && unit != '\n' && unit != '\r'; unit = read_unit(lines, unit_bytes)) {
        if (size == width * FL_LONGEST_LINE)
            return fl_reject(error, "the line is longer than %d characters", FL_LONGEST_LINE) ||
                   fl_lines_blame(lines, error);
        memcpy(lines->bytes + size, unit_bytes, width);
        size += width;
        plain &= (unit >= ' ' && unit <= '~') || unit == '\t';
    }
    lines->after_return = unit == '\r';
    lines->bytes[size] = '\0';
    if (ferror(lines->file))
        return fl_fail(error, "%s: cannot read: %s", lines->path, strerror(errno));
    if (plain || !*line)
        return true;
    *line = lines->text;
    return fl_text_decode(lines->wide, lines->bytes, size, lines->text) ||
           fl_reject(error, "not text in UTF-8, UTF-16 or Windows-1252") || fl_lines_blame(lines, error);
}

uint64_t fl_lines_number(const fl_lines *lines) {
    return lines->number;
}

bool fl_lines_blame(const fl_lines *lines, fl_error *error) {
    fl_error_prefix(error, "%s:%" PRIu64, lines->path, lines->number);
    return false;
}
