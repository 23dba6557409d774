#include "common/base/text.h"

#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/base/basics.h"
#include "common/base/files.h"

static char *read_bytes(fl_arena *arena, const char *path, size_t limit, size_t *size, fl_error *error) {
    FILE *file = fopen(path, "rbe");
    if (!file) {
        fl_error_set(error, FL_BAD_INPUT, "%s: cannot open: %s", path, strerror(errno));
        return NULL;
    }
    char *bytes = NULL;
    int cause = 0;
    *size = 0;
    for (size_t room = 0; !cause && *size == room && room <= limit;) {
        room = FL_MIN(FL_MAX(4 * room, BUFSIZ), limit + 1);
        char *larger = realloc(bytes, room);
        bytes = larger ? larger : bytes;
        *size += larger ? fread(bytes + *size, 1, room - *size, file) : 0;
        cause = !larger ? ENOMEM : ferror(file) ? errno : 0;
    }
    fclose(file);
    fl_arena_defer(arena, free, bytes);
    if (cause == ENOMEM)
        fl_error_set(error, FL_FAILED, "%s: out of memory", path);
    else if (cause)
        fl_error_set(error, FL_BAD_INPUT, "%s: cannot read: %s", path, strerror(cause));
    else if (*size > limit)
        fl_error_set(error, FL_BAD_INPUT, "%s: larger than the limit of %zu KiB", path, limit / 1024);
    else if (fl_arena_ok(arena, error))
        return bytes;
    return NULL;
}

const char *fl_text_wide_encoding(const char *start, size_t size) {
    const unsigned char *bytes = (const unsigned char *)start;
    if (size < 2)
        return NULL;
    if ((bytes[0] == 0xff && bytes[1] == 0xfe) || (bytes[0] && !bytes[1]))
        return "UTF-16LE";
    if ((bytes[0] == 0xfe && bytes[1] == 0xff) || (!bytes[0] && bytes[1]))
        return "UTF-16BE";
    return NULL;
}

/* `text` has room for three bytes for each one read, and a terminator. */
static bool decode(const char *encoding, char *bytes, size_t size, char *text) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    char *end = text;
    size_t room = 3 * size;
    bool converted = iconv(converter, &bytes, &size, &end, &room) != (size_t)-1;
    iconv_close(converter);
    *end = '\0';
    return converted && strlen(text) == (size_t)(end - text);
}

/* The five bytes that Windows-1252 lacks are letters in other code pages, and must not spoil a file by a comment. */
static bool decode_code_page(char *bytes, size_t size, char *text) {
    for (size_t i = 0; i < size; i++)
        if (bytes[i] && strchr("\x81\x8d\x8f\x90\x9d", bytes[i]))
            bytes[i] = '?';
    return decode("WINDOWS-1252", bytes, size, text);
}

static void make_plain(char *text) {
    static const struct {
        const char *from;
        char to; /* 0 drops it */
    } swaps[] = {{"\r\n", '\n'},  {"\r", '\n'},     {"\ufeff", 0},    {"\u200b", 0},   {"\u2212", '-'},
                 {"\u2013", '-'}, {"\u00a0", ' '},  {"\u202f", ' '},  {"\u2009", ' '}, {"\u201c", '"'},
                 {"\u201d", '"'}, {"\u2018", '\''}, {"\u2019", '\''}, {"\x1a", 0}};
    char *out = text;
    while (*text) {
        int swap = *text >= ' ' && *text <= '~' ? FL_COUNT(swaps) : 0;
        while (swap < FL_COUNT(swaps) && strncmp(text, swaps[swap].from, strlen(swaps[swap].from)) != 0)
            swap++;
        if (swap == FL_COUNT(swaps)) {
            *out++ = *text++;
            continue;
        }
        text += strlen(swaps[swap].from);
        if (swaps[swap].to)
            *out++ = swaps[swap].to;
    }
    *out = '\0';
}

bool fl_text_decode(const char *wide, char *bytes, size_t size, char *text) {
    if (!decode(wide ? wide : "UTF-8", bytes, size, text) && (wide || !decode_code_page(bytes, size, text)))
        return false;
    make_plain(text);
    return true;
}

char *fl_text_read(fl_arena *arena, const char *path, size_t limit, fl_error *error) {
    size_t size = 0;
    char *bytes = fl_files_note_input(path, error) ? read_bytes(arena, path, limit, &size, error) : NULL;
    char *text = bytes ? fl_arena_object(arena, 3 * size + 1, error) : NULL;
    if (!text)
        return NULL;
    if (!fl_text_decode(fl_text_wide_encoding(bytes, size), bytes, size, text)) {
        fl_error_set(error, FL_BAD_INPUT, "%s: not a text file in UTF-8, UTF-16 or Windows-1252", path);
        return NULL;
    }
    return text;
}

char *fl_next_line(char **rest) {
    return *rest && **rest ? strsep(rest, "\n") : NULL;
}

char *fl_trim(char *text) {
    while (isspace((unsigned char)*text))
        text++;
    size_t length = strlen(text);
    while (length && isspace((unsigned char)text[length - 1]))
        text[--length] = '\0';
    if (length >= 2 && (*text == '"' || *text == '\'') && strchr(text + 1, *text) == text + length - 1) {
        text[length - 1] = '\0';
        text++;
    }
    return text;
}

void fl_append(char *buffer, size_t size, const char *format, ...) {
    size_t used = strlen(buffer);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(buffer + used, size - used, format, arguments);
    va_end(arguments);
}

void fl_append_number(char *buffer, size_t size, double value) {
    char text[32];
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    fl_append(buffer, size, "%s", text);
}

bool fl_names_match(const char *a, const char *b) {
    for (;; a++, b++) {
        a += strspn(a, " -_");
        b += strspn(b, " -_");
        if (tolower((unsigned char)*a) != tolower((unsigned char)*b))
            return false;
        if (!*a)
            return true;
    }
}

bool fl_has_suffix(const char *text, const char *suffix) {
    const size_t length = strlen(text), end = strlen(suffix);
    return length >= end && strcasecmp(text + length - end, suffix) == 0;
}

static bool may_be_decimal(const char *list, const char *comma) {
    static const char digits[] = "0123456789";
    const char *whole = comma, *item = comma, *end = comma + 1 + strspn(comma + 1, digits);
    while (whole > list && isdigit((unsigned char)whole[-1]))
        whole--;
    if (whole == comma || end == comma + 1 || *end == '.' || (whole > list && whole[-1] == '.'))
        return false;
    int colons = 0;
    for (; item > list && item[-1] != ','; item--)
        colons += item[-1] == ':';
    return strstr(list, ", ") || (comma[1] == '0' && end > comma + 2) || (colons == 1 && *end == ':');
}

bool fl_check_commas(const char *list, fl_error *error) {
    const char *doubtful = strchr(list, ';') ? strchr(list, ',') : NULL;
    for (const char *comma = list; !doubtful && (comma = strchr(comma, ',')); comma++)
        doubtful = may_be_decimal(list, comma) ? comma : NULL;
    return !doubtful || fl_reject(error,
                                  "%.80s may have a decimal comma; write numbers with a decimal point, and put a comma "
                                  "and a space after each",
                                  list);
}

bool fl_check_format(const char *version, int newest, fl_error *error) {
    char *end = NULL;
    version += strspn(version, "\"'");
    const long number = strtol(version, &end, 10);
    if (number < 1 || end[strspn(end, "\"' \t,;")])
        return fl_reject(error, "the format '%.20s' is not a whole number from 1 to %d", version, newest);
    return number <= newest ||
           fl_reject(error, "the file is in format %ld, but fadeloop " FL_VERSION " reads format %d at most", number,
                     newest);
}

int fl_edit_distance(const char *a, const char *b) {
    enum { LONGEST = 63 };
    int a_length = (int)strnlen(a, LONGEST), b_length = (int)strnlen(b, LONGEST);
    int row[LONGEST + 1] = {0};
    for (int j = 0; j <= b_length; j++)
        row[j] = j;
    for (int i = 1; i <= a_length; i++) {
        int diagonal = row[0];
        row[0] = i;
        for (int j = 1; j <= b_length; j++) {
            int substituted = diagonal + (tolower((unsigned char)a[i - 1]) != tolower((unsigned char)b[j - 1]));
            diagonal = row[j];
            row[j] = FL_MIN(substituted, FL_MIN(row[j], row[j - 1]) + 1);
        }
    }
    return row[b_length];
}
