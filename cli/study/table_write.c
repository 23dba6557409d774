#include <csv.h>
#include <stdlib.h>
#include <string.h>

#include "cli/study/owned.h"
#include "cli/study/table.h"
#include "common/base/output.h"

const char *fl_beside_table(fl_arena *arena, const char *table, const char *ending) {
    char target[PATH_MAX];
    return fl_format(arena, "%s%s", fl_follow_links(table, target) ? target : table, ending);
}

bool fl_looks_like_formula(const char *text) {
    text += strspn(text, "'");
    return *text && strchr("=+-@\t\r", *text);
}

const char *fl_cell_text(fl_arena *arena, const json_t *cell) {
    if (json_is_string(cell))
        return json_string_value(cell);
    if (json_is_integer(cell))
        return fl_format(arena, "%" JSON_INTEGER_FORMAT, json_integer_value(cell));
    if (json_is_real(cell))
        return fl_format(arena, "%.15g", json_real_value(cell));
    return json_is_true(cell) ? "true" : json_is_false(cell) ? "false" : "";
}

/* `columns` maps each name to itself, and so serves as the header's row. */
static bool write_line(FILE *out, json_t *columns, const json_t *row, char separator) {
    fl_arena arena = {0};
    for (void *at = json_object_iter(columns); at;) {
        const json_t *cell = json_object_get(row, json_object_iter_key(at));
        const char *text = fl_cell_text(&arena, cell);
        if (json_is_string(cell) && fl_looks_like_formula(text))
            text = fl_format(&arena, "'%s", text);
        if (strpbrk(text, ",;\t\"\r\n"))
            csv_fwrite(out, text, strlen(text));
        else
            fputs(text, out);
        at = json_object_iter_next(columns, at);
        fputc(at ? separator : '\n', out);
    }
    const bool ok = !arena.exhausted;
    fl_arena_release(&arena);
    return ok;
}

static bool write_csv(FILE *out, const json_t *rows, char separator) {
    json_t *columns = json_object(), *value = NULL;
    const char *name = NULL;
    for (size_t i = 0; i < json_array_size(rows); i++)
        json_object_foreach (json_array_get(rows, i), name, value) {
            if (!json_object_get(columns, name))
                json_object_set_new(columns, name, json_string(name));
        }
    bool ok = columns && write_line(out, columns, columns, separator);
    for (size_t i = 0; ok && i < json_array_size(rows); i++)
        ok = write_line(out, columns, json_array_get(rows, i), separator);
    json_decref(columns);
    return ok;
}

static bool write_json(FILE *out, const json_t *rows) {
    bool ok = true;
    fputc('[', out);
    for (size_t i = 0; ok && i < json_array_size(rows); i++) {
        fputs(i ? ",\n" : "\n", out);
        ok = json_dumpf(json_array_get(rows, i), out, JSON_REAL_PRECISION(15)) == 0;
    }
    fputs("\n]\n", out);
    return ok;
}

char *fl_table_text(fl_arena *arena, const json_t *rows, const char *path, fl_error *error) {
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    const char separator = fl_has_suffix(path, ".tsv") ? '\t' : ',';
    const bool written =
        out && (fl_has_suffix(path, ".json") ? write_json(out, rows) : write_csv(out, rows, separator)) && !ferror(out);
    arena->exhausted |= !out || fclose(out) != 0 || !written;
    fl_arena_defer(arena, free, text);
    return fl_arena_ok(arena, error) ? text : NULL;
}
