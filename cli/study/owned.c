#include "cli/study/owned.h"

#include <stdarg.h>
#include <stdlib.h>

#include "common/scenario/settings.h"

char *fl_format(fl_arena *arena, const char *format, ...) {
    static char nothing[1];
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0)
        arena->exhausted = true;
    else
        fl_arena_defer(arena, free, text);
    return arena->exhausted ? nothing : text;
}

static void drop(void *value) {
    json_decref(value);
}

json_t *fl_keep(fl_arena *arena, json_t *value) {
    if (value)
        fl_arena_defer(arena, drop, value);
    else
        arena->exhausted = true;
    return arena->exhausted ? NULL : value;
}

char *fl_json_text(fl_arena *arena, const json_t *value, size_t flags) {
    char *dumped = json_dumps(value, flags | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
    arena->exhausted |= !dumped;
    char *text = fl_format(arena, "%s\n", dumped ? dumped : "");
    free(dumped);
    return text;
}

const char *fl_member(const json_t *object, const char *name, const char *fallback) {
    const char *text = json_string_value(json_object_get(object, name));
    return text ? text : fallback;
}

double fl_member_number(const json_t *object, const char *name) {
    const json_t *member = json_object_get(object, name);
    double value = json_number_value(member);
    return json_is_number(member) || fl_parse_number(fl_member(object, name, ""), NULL, &value) ? value : nan("");
}
