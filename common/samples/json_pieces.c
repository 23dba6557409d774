#include "common/samples/json_pieces.h"

#include <ctype.h>
#include <string.h>

#include "common/base/basics.h"

struct fl_json_pieces {
    fl_input *input; /* NULL once it has ended or failed */
    size_t limit, total;
    fl_error failure; /* of the input, which comes before any complaint about the text */
    const char *at, *end;
    int line;
    size_t length; /* of the piece, even beyond its room */
    char block[1 << 14], piece[FL_LARGEST_PIECE];
};

static void refill(fl_json_pieces *j) {
    const ssize_t count = fl_input_read(j->input, j->block, sizeof j->block, &j->failure);
    j->total += count > 0 ? (size_t)count : 0;
    if (j->total > j->limit || (j->input->size != FL_UNKNOWN_SIZE && j->input->size > j->limit))
        fl_error_set(&j->failure, FL_BAD_INPUT, "larger than the limit of %zu KiB", j->limit >> 10);
    if (count <= 0 || j->failure.status != FL_OK) {
        j->input = NULL;
        return;
    }
    j->at = j->block;
    j->end = j->block + count;
}

static int look(fl_json_pieces *j) {
    if (j->at == j->end && j->input)
        refill(j);
    return j->at < j->end ? (unsigned char)*j->at : EOF;
}

static void advance(fl_json_pieces *j) {
    j->line += *j->at++ == '\n';
}

fl_json_pieces *fl_json_pieces_create(fl_arena *arena, fl_input *input, size_t limit, const char *text,
                                      fl_error *error) {
    fl_json_pieces *j = fl_arena_object(arena, sizeof *j, error);
    if (!j)
        return NULL;
    j->input = input;
    j->limit = limit;
    j->line = 1;
    j->at = input ? j->block : text;
    j->end = input ? j->block : text + strlen(text);
    for (const char *mark = "\xef\xbb\xbf"; *mark && look(j) == (unsigned char)*mark; mark++) /* a byte-order mark */
        advance(j);
    return j;
}

int fl_json_peek(fl_json_pieces *json) {
    while (isspace(look(json)))
        advance(json);
    return look(json);
}

static bool complain(const fl_json_pieces *j, int line, const char *cause, fl_error *error) {
    if (j->failure.status == FL_OK)
        return fl_reject(error, "line %d is not valid JSON: %s", line, cause);
    *error = j->failure;
    return false;
}

static void keep(fl_json_pieces *j, int c) {
    if (j->length < sizeof j->piece)
        j->piece[j->length] = (char)c;
    j->length++;
}

static void cut_string(fl_json_pieces *j) {
    bool escaped = true; /* so that the opening quote does not close it */
    for (int c = look(j); c != EOF; c = look(j)) {
        keep(j, c);
        advance(j);
        if (c == '"' && !escaped)
            return;
        escaped = c == '\\' && !escaped;
    }
}

/* A number or a word. */
static void cut_bare(fl_json_pieces *j) {
    const size_t start = j->length;
    for (int c = look(j); c != EOF && !isspace(c) && !(c && strchr(",:[]{}\"", c)); c = look(j)) {
        keep(j, c);
        advance(j);
    }
    static const char *const not_finite[] = {"NaN", "Infinity", "-Infinity"};
    for (int i = 0; i < FL_COUNT(not_finite); i++)
        if (j->length <= sizeof j->piece && j->length - start == strlen(not_finite[i]) &&
            memcmp(j->piece + start, not_finite[i], j->length - start) == 0) {
            j->length = start;
            for (const char *c = "null"; *c; c++)
                keep(j, *c);
        }
}

/* Copies the next value's text into `piece`. Only brackets and strings are understood; Jansson checks the rest. */
static bool cut_value(fl_json_pieces *j, fl_error *error) {
    int64_t depth = 0;
    j->length = 0;
    fl_json_peek(j);
    do {
        const int c = look(j);
        if (c == EOF)
            return complain(j, j->line, "it ends too soon", error);
        if (c == '"') {
            cut_string(j);
        } else if (isspace(c) || (c && strchr(",:[]{}", c))) {
            depth += (c == '[' || c == '{') - (c == ']' || c == '}');
            keep(j, c);
            advance(j);
        } else {
            cut_bare(j);
        }
    } while (depth > 0);
    return true;
}

bool fl_json_take(fl_json_pieces *json, json_t **value, fl_error *error) {
    *value = NULL;
    fl_json_peek(json);
    const int line = json->line;
    if (!cut_value(json, error))
        return false;
    if (json->length > sizeof json->piece)
        return true;
    const size_t flags = JSON_DECODE_ANY | JSON_ALLOW_NUL;
    json_error_t cause;
    *value = json_loadb(json->piece, json->length, flags, &cause);
    if (!*value && json_error_code(&cause) == json_error_numeric_overflow)
        *value = json_loadb(json->piece, json->length, flags | JSON_DECODE_INT_AS_REAL, &cause);
    return *value || complain(json, line + FL_MAX(cause.line, 1) - 1, cause.text, error);
}

bool fl_json_skip(fl_json_pieces *json, fl_error *error) {
    json_t *value = NULL;
    const bool ok = fl_json_take(json, &value, error);
    json_decref(value);
    return ok;
}

static bool accept(fl_json_pieces *j, int wanted) {
    if (fl_json_peek(j) != wanted)
        return false;
    advance(j);
    return true;
}

static bool read_key(fl_json_pieces *j, char key[FL_LONGEST_KEY], fl_error *error) {
    json_t *name = NULL;
    if (fl_json_peek(j) != '"')
        return complain(j, j->line, "a name in double quotes is expected", error);
    if (!fl_json_take(j, &name, error))
        return false;
    snprintf(key, FL_LONGEST_KEY, "%s", name ? json_string_value(name) : "");
    json_decref(name);
    return accept(j, ':') || complain(j, j->line, "':' is expected", error);
}

bool fl_json_walk(fl_json_pieces *json, fl_json_visitor *visit, void *user, fl_error *error) {
    const bool is_object = accept(json, '{');
    if (!is_object && !accept(json, '['))
        return complain(json, json->line, "'{' is expected", error);
    const int closer = is_object ? '}' : ']';
    if (accept(json, closer))
        return true;
    do {
        char key[FL_LONGEST_KEY] = "";
        if ((is_object && !read_key(json, key, error)) || !visit(json, key, user, error))
            return false;
    } while (accept(json, ','));
    return accept(json, closer) ||
           complain(json, json->line, is_object ? "',' or '}' is expected" : "',' or ']' is expected", error);
}

bool fl_json_end(fl_json_pieces *json, fl_error *error) {
    return (fl_json_peek(json) == EOF && json->failure.status == FL_OK) ||
           complain(json, json->line, "something follows its end", error);
}
