#include "common/scenario/trace.h"

#include <csv.h>
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "common/base/text.h"

enum { MOST_COLUMNS = 64, MOST_TITLE_LINES = 1000 };

/* What a column holds, if it is not a row of fl_settings. */
enum { TIME = -1, ROW_NUMBER = -2, NOTHING = -3 };

/* Three years, which fits 64 bits at any sample rate. */
#define LATEST_MS 1e11

struct fl_trace {
    fl_lines *lines;
    struct csv_parser parser;
    char delimiter, decimal_mark; /* the mark is 0 until a number has had one */
    int column_count, columns[MOST_COLUMNS];
    int cell_count, next_cell;
    char *cells[MOST_COLUMNS], *end_of_cells, cell_text[6 * FL_LONGEST_LINE + MOST_COLUMNS];
    double ms; /* of the latest row; negative before the first */
    fl_scenario scratch;
};

static void free_parser(void *parser) {
    csv_free(parser);
}

/* Between spaces there are no empty cells, so that columns may be lined up. */
static void take_cell(void *bytes, size_t size, void *user) {
    fl_trace *t = user;
    if (t->cell_count == MOST_COLUMNS || (t->delimiter == ' ' && size == 0))
        return;
    char *cell = t->end_of_cells;
    if (size)
        memcpy(cell, bytes, size);
    cell[size] = '\0';
    t->end_of_cells += size + 1;
    t->cells[t->cell_count++] = fl_trim(cell);
}

static bool split(fl_trace *t, const char *line, fl_error *error) {
    t->cell_count = 0;
    t->end_of_cells = t->cell_text;
    csv_set_delim(&t->parser, (unsigned char)t->delimiter);
    const bool parsed = csv_parse(&t->parser, line, strlen(line), take_cell, NULL, t) == strlen(line);
    return (csv_fini(&t->parser, take_cell, NULL, t) == 0 && parsed) || fl_fail(error, "out of memory");
}

static bool same_setting(int row, int other) {
    return row == other || (row >= 0 && other >= 0 && fl_change_is_offset(&(fl_change){.row = row}) &&
                            fl_change_is_offset(&(fl_change){.row = other}));
}

/* pandas and R write row numbers first, under an empty name. Spreadsheets add empty columns at the end. */
static bool name_columns(fl_trace *t, fl_error *error) {
    int settings = 0;
    t->column_count = t->cell_count;
    for (int c = 0; c < t->cell_count; c++) {
        const char *name = t->cells[c];
        if (!*name) {
            t->columns[c] = c == 0 ? ROW_NUMBER : NOTHING;
            continue;
        }
        const bool is_time = fl_names_match(name, "time_ms");
        const fl_setting *setting = is_time ? NULL : fl_setting_find_live(name, error);
        if (!is_time && !setting) {
            fl_error_prefix(error, "column %d is neither time_ms nor a live setting", c + 1);
            return false;
        }
        t->columns[c] = is_time ? TIME : (int)(setting - fl_settings);
        settings += !is_time;
        for (int before = 0; before < c; before++)
            if (same_setting(t->columns[before], t->columns[c]))
                return fl_reject(error, "the columns %s and %s give the same thing; remove one", t->cells[before],
                                 name);
    }
    return settings || fl_reject(error, "time_ms is the only column; add one for a live setting, as feedback.delay_ms");
}

/* Sets `*found` if one of the line's cells is time_ms under some delimiter, which it then keeps. */
static bool split_header(fl_trace *t, const char *line, bool *found, fl_error *error) {
    for (const char *delimiter = ",;\t| "; *delimiter && !*found; delimiter++) {
        t->delimiter = *delimiter;
        if (!split(t, line, error))
            return false;
        for (int c = 0; c < t->cell_count; c++)
            *found |= fl_names_match(t->cells[c], "time_ms") && (*delimiter != ' ' || c == 0);
    }
    return true;
}

/* The text after "#", or NULL if the line is no comment. A spreadsheet may have put it in quotes. */
static char *comment_in(char *line) {
    line += strspn(line, " \t");
    line += *line == '"';
    return *line == '#' ? line + 1 + strspn(line + 1, " \t") : NULL;
}

/* A spreadsheet's #N/A, #DIV/0! or #### in the first column starts a faulty row, and no comment. */
static bool is_comment_row(const fl_trace *t, char *line) {
    const char *comment = comment_in(line);
    if (!comment)
        return false;
    const size_t length = strspn(comment, "ABCDEFGHIJKLMNOPQRSTUVWXYZ#/0!?\"");
    return comment[-1] != '#' || *comment == '0' || length == 0 || comment[length] != t->delimiter ||
           t->delimiter == ' ';
}

/* Titles and comments may come first. numpy writes the names as a comment, so a comment that holds only names counts.
 */
static bool read_header(fl_trace *t, const char *path, fl_error *error) {
    fl_error as_names = {FL_OK, ""};
    for (int i = 0; i < MOST_TITLE_LINES; i++) {
        char *line = NULL;
        if (!fl_lines_next(t->lines, &line, error))
            return false;
        if (!line)
            break;
        const char *comment = comment_in(line);
        if (comment && strncasecmp(comment, "format ", 7) == 0 && isdigit((unsigned char)comment[7]) &&
            !fl_check_format(comment + 7, FL_TRACE_FORMAT, error))
            return fl_lines_blame(t->lines, error);
        bool found = false;
        if (!split_header(t, comment ? comment : line, &found, error))
            return false;
        if (found && name_columns(t, &as_names))
            return true;
        if (found)
            fl_lines_blame(t->lines, &as_names);
        if (found && !comment)
            break;
    }
    *error = as_names;
    if (error->status == FL_OK)
        fl_error_set(error, FL_BAD_INPUT,
                     "%s: no row names the columns; start with one such as time_ms,feedback.delay_ms", path);
    return false;
}

fl_trace *fl_trace_open(fl_arena *arena, const char *path, fl_error *error) {
    fl_trace *t = fl_arena_object(arena, sizeof *t, error);
    if (!t)
        return NULL;
    t->ms = -1;
    t->lines = fl_lines_open(arena, path, error);
    if (!t->lines)
        return NULL;
    csv_init(&t->parser, 0);
    fl_arena_defer(arena, free_parser, &t->parser);
    if (!fl_arena_ok(arena, error) || !read_header(t, path, error))
        return NULL;
    t->next_cell = t->column_count;
    return t;
}

/* Makes a decimal comma a point. "1,500" may also be fifteen hundred, so it is read only in a file that has shown its
 * habit, by semicolons or by an earlier number. */
static bool settle_decimal_mark(fl_trace *t, char *cell, fl_error *error) {
    char *mark = strpbrk(cell, ".,");
    if (!mark)
        return true;
    const char *digits = cell + strspn(cell, "+-");
    const bool may_group = *digits != '0' && mark > digits && mark - digits <= 3 &&
                           strspn(mark + 1, "0123456789") == 3 && tolower((unsigned char)mark[4]) != 'e';
    if (strpbrk(mark + 1, ".,") || (*mark == ',' && may_group && t->decimal_mark != ',' && t->delimiter != ';'))
        return fl_reject(
            error, "'%.40s' may have a mark between its thousands; write it with none, and a decimal point", cell);
    if (t->decimal_mark && t->decimal_mark != *mark)
        return fl_reject(
            error, "'%.40s' has '%c' where earlier numbers have '%c'; use one decimal mark, and none between thousands",
            cell, *mark, t->decimal_mark);
    t->decimal_mark = *mark;
    *mark = '.';
    return true;
}

static bool read_time(fl_trace *t, const char *cell, fl_error *error) {
    double ms = 0;
    if (!fl_parse_number(cell, "ms", &ms) || ms < 0 || ms > LATEST_MS)
        return fl_reject(error, "time_ms = '%.40s' is not a time from 0 to %g ms, counted from the start of the run",
                         cell, LATEST_MS);
    if (ms < t->ms)
        return fl_reject(error, "%.15g ms comes after %.15g ms; put the rows in order of time", ms, t->ms);
    t->ms = ms;
    return true;
}

static bool check_row(fl_trace *t, fl_error *error) {
    for (int c = FL_MAX(t->cell_count, t->column_count) - 1; c >= 0; c--) {
        const int column = c < t->column_count ? t->columns[c] : NOTHING;
        if (c >= t->cell_count && column != NOTHING)
            return fl_reject(error,
                             "the row has %d cells, but there are %d columns; leave a cell empty to keep its value",
                             t->cell_count, c + 1);
        if (column == NOTHING && c < t->cell_count && *t->cells[c])
            return fl_reject(error, "'%.40s' is in column %d, which has no name%s", t->cells[c], c + 1,
                             t->delimiter == ',' ? "; a decimal comma needs semicolons between the cells" : "");
        if (column >= TIME && !settle_decimal_mark(t, t->cells[c], error))
            return false;
        if (column == TIME && !read_time(t, t->cells[c], error))
            return false;
    }
    return true;
}

static bool is_blank(const fl_trace *t) {
    for (int c = 0; c < t->cell_count; c++)
        if (*t->cells[c])
            return false;
    return true;
}

/* Leaves no cells at the end of the file. */
static bool read_row(fl_trace *t, fl_error *error) {
    char *line = NULL;
    t->cell_count = 0;
    while (is_blank(t)) {
        t->cell_count = 0;
        if (!fl_lines_next(t->lines, &line, error))
            return false;
        if (!line)
            return t->ms >= 0 || fl_reject(error, "no row follows the names of the columns") ||
                   fl_lines_blame(t->lines, error);
        if (!is_comment_row(t, line) && !split(t, line, error))
            return false;
    }
    t->next_cell = 0;
    return check_row(t, error) || fl_lines_blame(t->lines, error);
}

/* A column of no and yes may hold 0 and 1. Plain numbers take a short way, as there may be millions. */
static bool read_value(fl_trace *t, const fl_setting *setting, const char *cell, double *value, fl_error *error) {
    if (fl_parse_number(cell, NULL, value) &&
        (setting->choice ? *value == 0 || *value == 1 : *value >= setting->least && *value <= setting->most))
        return true;
    if (!fl_setting_parse(setting, &t->scratch, cell, error))
        return false;
    fl_change change;
    *value = fl_setting_number(setting, &t->scratch);
    return fl_change_of(setting->name, *value, &change, error);
}

bool fl_trace_next(fl_trace *trace, fl_event *event, fl_error *error) {
    fl_trace *t = trace;
    for (;;) {
        if (t->next_cell == t->column_count && !read_row(t, error))
            return false;
        if (t->cell_count == 0) {
            *event = (fl_event){.ms = INFINITY};
            return true;
        }
        const int c = t->next_cell++;
        if (t->columns[c] < 0 || !*t->cells[c])
            continue;
        *event = (fl_event){.ms = t->ms, .row = t->columns[c]};
        return read_value(t, &fl_settings[event->row], t->cells[c], &event->value, error) ||
               fl_lines_blame(t->lines, error);
    }
}

const fl_lines *fl_trace_lines(const fl_trace *trace) {
    return trace->lines;
}
