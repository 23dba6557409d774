#include <csv.h>
#include <ctype.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/study/owned.h"
#include "cli/study/table.h"
#include "common/base/files.h"
#include "common/base/text.h"
#include "common/scenario/settings.h"

enum { LARGEST_TABLE = 128 << 20, LARGEST_SIDECAR = 512 << 20, MOST_CELLS = 8000000, MOST_COLUMNS = 2048 };

typedef struct {
    json_t *lines, *cells; /* arrays of arrays of strings, and the one being read */
} splitting;

static void take_cell(void *text, size_t size, void *user) {
    json_array_append_new(((splitting *)user)->cells, json_stringn(size ? text : "", size));
}

static void end_line(int terminator, void *user) {
    (void)terminator;
    splitting *s = user;
    json_array_append_new(s->lines, json_copy(s->cells));
    json_array_clear(s->cells);
}

/* The first of comma, semicolon and tab that the text has most of. Decimal commas are fewer than their cells. */
static char find_delimiter(const char *text) {
    size_t counts[256] = {0};
    for (bool quoted = false; *text; text++) {
        quoted ^= *text == '"';
        counts[(unsigned char)*text] += !quoted;
    }
    if (counts['\t'] > counts[','] && counts['\t'] > counts[';'])
        return '\t';
    return counts[';'] > counts[','] ? ';' : ',';
}

static json_t *split(fl_arena *arena, const char *text, char delimiter) {
    splitting s = {fl_keep(arena, json_array()), fl_keep(arena, json_array())};
    struct csv_parser parser;
    csv_init(&parser, CSV_REPALL_NL);
    csv_set_delim(&parser, (unsigned char)delimiter);
    arena->exhausted |= csv_parse(&parser, text, strlen(text), take_cell, end_line, &s) != strlen(text);
    csv_fini(&parser, take_cell, end_line, &s);
    csv_free(&parser);
    return s.lines;
}

static const char *cell_at(const json_t *line, size_t column) {
    const char *text = json_string_value(json_array_get(line, column));
    return text ? text : "";
}

static size_t filled_cells(const json_t *line) {
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(line); i++)
        count += *cell_at(line, i) != '\0';
    return count;
}

/* A column's name as a sweep spells it. */
static const char *plain_name(fl_arena *arena, const char *name) {
    fl_error unused;
    const fl_setting *setting = fl_setting_find(name, &unused);
    char *plain = fl_trim(fl_format(arena, "%s", setting ? setting->name : name));
    for (char *c = plain; *c; c++)
        *c = (char)(*c == ' ' ? '_' : tolower((unsigned char)*c));
    return plain;
}

static bool holds_labels(const char *column) {
    fl_error unused;
    const fl_setting *setting = strchr(column, '.') ? fl_setting_find(column, &unused) : NULL;
    return strcmp(column, "variant") == 0 || (setting && (setting->choice || setting->type == FL_LIST));
}

static json_t *parse_cell(const char *text, bool label, bool decimal_comma) {
    char digits[64];
    double number = 0;
    if (!label && snprintf(digits, sizeof digits, "%s", text) < (int)sizeof digits) {
        char *comma = decimal_comma ? strchr(digits, ',') : NULL;
        if (comma)
            *comma = '.';
        if (fl_parse_number(digits, "%", &number))
            return json_real(number);
        if (!*text)
            return json_null();
    }
    return json_string(text + (*text == '\'' && fl_looks_like_formula(text)));
}

static bool read_csv(json_t *rows, fl_arena *arena, const char *text, const char *path, fl_error *error) {
    const char delimiter = find_delimiter(text);
    const json_t *lines = split(arena, text, delimiter);
    size_t at = 0;
    while (at < json_array_size(lines) &&
           (filled_cells(json_array_get(lines, at)) < 2 || *cell_at(json_array_get(lines, at), 0) == '#'))
        at++; /* past a title */
    const json_t *header = json_array_get(lines, at);
    const size_t width = json_array_size(header);
    const char *names[MOST_COLUMNS];
    bool labels[MOST_COLUMNS];
    if (!fl_arena_ok(arena, error))
        return false;
    if (width > MOST_COLUMNS)
        return fl_reject(error, "%s:%zu: has %zu columns, and the limit is %d", path, at + 1, width, MOST_COLUMNS);
    for (size_t i = 0; i < width; i++) {
        names[i] = plain_name(arena, cell_at(header, i));
        labels[i] = holds_labels(names[i]);
    }
    while (++at < json_array_size(lines)) {
        const json_t *line = json_array_get(lines, at);
        if (filled_cells(line) == 0 || json_equal(line, header))
            continue;
        if (filled_cells(line) > width || json_array_size(line) < filled_cells(header))
            return fl_reject(error, "%s:%zu: has %zu cells, but the header has %zu", path, at + 1,
                             json_array_size(line), width);
        json_t *row = json_object();
        for (size_t i = 0; i < width; i++)
            if (*names[i])
                json_object_set_new(row, names[i], parse_cell(cell_at(line, i), labels[i], delimiter != ','));
        json_array_append_new(rows, row);
    }
    return true;
}

static json_t *parse_json(fl_arena *arena, const char *text, const char *path, fl_error *error) {
    json_error_t cause;
    json_t *value = json_loads(text, 0, &cause);
    if (!value)
        fl_error_set(error, FL_BAD_INPUT, "%s:%d: %s", path, cause.line, cause.text);
    return value && (fl_keep(arena, value) || fl_arena_ok(arena, error)) ? value : NULL;
}

static bool read_sidecar(fl_results *results, fl_arena *arena, const char *path, fl_error *error) {
    struct stat status;
    if (stat(path, &status) != 0)
        return true;
    if (status.st_size > LARGEST_SIDECAR)
        return fl_reject(error, "%s: larger than the limit of %d MiB; remove it to draw the table alone", path,
                         LARGEST_SIDECAR >> 20);
    if (!fl_files_note_input(path, error))
        return false;
    json_error_t cause;
    json_t *sidecar = json_load_file(path, 0, &cause);
    if (!sidecar)
        return fl_reject(error, "%s: cannot read: %s; remove it to draw the table alone", path, cause.text);
    sidecar = fl_keep(arena, sidecar);
    const json_t *format = json_object_get(sidecar, "format");
    if (format && !fl_check_format(fl_cell_text(arena, format), FL_RESULT_FORMAT, error)) {
        fl_error_prefix(error, "%s", path);
        return false;
    }
    results->definition = json_object_get(sidecar, "definition");
    results->presentation = json_object_get(sidecar, "study");
    return fl_arena_ok(arena, error);
}

bool fl_results_read(fl_results *results, fl_arena *arena, const char *path, fl_error *error) {
    const char *text = fl_text_read(arena, path, LARGEST_TABLE, error);
    if (!text)
        return false;
    size_t cells = 0;
    for (const char *c = text; (c = strpbrk(c, ",;\t\n[{")); c++)
        if (++cells > MOST_CELLS)
            return fl_reject(error, "%s: has more than the limit of %d cells", path, MOST_CELLS);
    const char first = text[strspn(text, " \t\n")];
    const bool json = first == '[' || first == '{';
    *results = (fl_results){.rows = json ? parse_json(arena, text, path, error) : fl_keep(arena, json_array())};
    if (json ? !results->rows : !read_csv(results->rows, arena, text, path, error)) {
        if (first == '[' && strchr(text, '=') && !strchr(text, '{'))
            fl_error_set(error, FL_BAD_INPUT, "%s: a scenario, not a table; 'fadeloop sweep' makes one from it", path);
        return false;
    }
    if (!json_is_object(json_array_get(results->rows, 0)))
        return fl_reject(error, "%s: has no rows of results; 'fadeloop sweep' writes them", path);
    const char *sidecar = fl_beside_table(arena, path, FL_SIDECAR);
    return read_sidecar(results, arena, access(sidecar, F_OK) == 0 ? sidecar : fl_format(arena, "%s" FL_SIDECAR, path),
                        error);
}
