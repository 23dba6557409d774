#include "common/npy/npy.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/text.h"

#define MAGIC "\x93NUMPY"
enum { MAGIC_BYTES = sizeof MAGIC - 1 };

static uint64_t unsigned_at(const unsigned char *bytes, int count, bool big_endian) {
    uint64_t value = 0;
    for (int i = 0; i < count; i++)
        value = value << 8 | bytes[big_endian ? i : count - 1 - i];
    return value;
}

/* The header is a Python dictionary. Returns where the value of `key` starts, or an empty string. */
static const char *value_of(const char *dictionary, const char *key) {
    const char *at = strstr(dictionary, key);
    at = at ? strchr(at, ':') : NULL;
    return at ? at + 1 + strspn(at + 1, " ") : "";
}

/* As '<c8': the byte order, the kind, and the bytes of a value. */
static bool parse_type(const char *text, fl_npy_header *header, fl_error *error) {
    static const char *const types[] = {"f4", "f8", "c8", "c16", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "b1"};
    if (*text != '\'' && *text != '"')
        return fl_reject(error, "has records or no type; save an array of plain numbers");
    text++;
    header->big_endian = *text == '>';
    text += *text && strchr("<>|=", *text);
    const size_t length = strspn(text, "abcfimuMOSUV0123456789");
    for (int i = 0; i < FL_COUNT(types); i++)
        if (strlen(types[i]) == length && strncmp(text, types[i], length) == 0) {
            header->kind = *text;
            header->item_bytes = (int)strtol(text + 1, NULL, 10);
            return true;
        }
    return fl_reject(error,
                     "has values of type '%.*s'; save it as whole numbers, float32, float64, complex64 or complex128",
                     (int)FL_MIN(length, 8), text);
}

static bool parse_shape(const char *text, fl_npy_header *header, fl_error *error) {
    if (*text != '(')
        return fl_reject(error, "has no shape in its header, which is damaged");
    double bytes = header->item_bytes;
    for (text += 1 + strspn(text + 1, " "); *text >= '0' && *text <= '9'; text += strspn(text, "L, ")) {
        if (header->axes == FL_NPY_MOST_AXES)
            return fl_reject(error, "has more than %d axes", FL_NPY_MOST_AXES);
        char *end = NULL;
        const uint64_t length = header->shape[header->axes++] = strtoull(text, &end, 10);
        bytes *= fmax((double)length, 1);
        text = end;
    }
    return (*text == ')' && bytes < 0x1p60) ||
           fl_reject(error, "has an impossible shape in its header, which is damaged");
}

bool fl_npy_read_header(fl_npy_input *input, void *source, fl_npy_header *header, fl_error *error) {
    unsigned char start[MAGIC_BYTES + 2], length[4];
    char dictionary[FL_NPY_LONGEST_HEADER + 1];
    if (!input(source, start, sizeof start) || memcmp(start, MAGIC, MAGIC_BYTES) != 0)
        return fl_reject(error, "is not a NumPy array; write it with numpy.save or numpy.savez");
    const int version = start[MAGIC_BYTES], length_bytes = version == 1 ? 2 : 4;
    if (version < 1 || version > 3)
        return fl_reject(error, "is in version %d of NumPy's format, and only 1 to 3 are read", version);
    const size_t size = input(source, length, (size_t)length_bytes) ? unsigned_at(length, length_bytes, false) : 0;
    if (size == 0 || size > FL_NPY_LONGEST_HEADER || !input(source, dictionary, size))
        return fl_reject(error, "has a header that is cut short, or longer than %d bytes", FL_NPY_LONGEST_HEADER);
    dictionary[size] = '\0';
    const char *order = value_of(dictionary, "fortran_order");
    *header = (fl_npy_header){.fortran_order = strncmp(order, "True", 4) == 0};
    if (!header->fortran_order && strncmp(order, "False", 5) != 0)
        return fl_reject(error, "has no fortran_order in its header, which is damaged");
    return parse_type(value_of(dictionary, "descr"), header, error) &&
           parse_shape(value_of(dictionary, "shape"), header, error);
}

void fl_npy_append_shape(const fl_npy_header *header, char *text, size_t size) {
    fl_append(text, size, "(");
    for (int axis = 0; axis < header->axes; axis++)
        fl_append(text, size, "%s%" PRIu64, axis ? ", " : "", header->shape[axis]);
    fl_append(text, size, "%s)", header->axes == 1 ? "," : "");
}

void fl_npy_write_header(const fl_npy_header *header, char bytes[FL_NPY_WRITTEN_HEADER]) {
    enum { START = MAGIC_BYTES + 4, SIZE = FL_NPY_WRITTEN_HEADER - START };
    char dictionary[SIZE];
    snprintf(dictionary, sizeof dictionary,
             "{'descr': '%c%c%d', 'fortran_order': %s, 'shape': ", header->big_endian ? '>' : '<', header->kind,
             header->item_bytes, header->fortran_order ? "True" : "False");
    fl_npy_append_shape(header, dictionary, sizeof dictionary);
    fl_append(dictionary, sizeof dictionary, "}");
    snprintf(bytes, FL_NPY_WRITTEN_HEADER, "%s%c%c%c%c%-*s", MAGIC, 1, 0, SIZE, 0, SIZE - 1, dictionary);
    bytes[FL_NPY_WRITTEN_HEADER - 1] = '\n';
}

uint64_t fl_npy_count(const fl_npy_header *header) {
    uint64_t count = 1;
    for (int axis = 0; axis < header->axes; axis++)
        count *= header->shape[axis];
    return count;
}

static double real_at(const unsigned char *bytes, int count, bool big_endian) {
    const uint64_t bits = unsigned_at(bytes, count, big_endian);
    if (count == sizeof(float))
        return (double)(union {
                   uint32_t bits;
                   float value;
               }){(uint32_t)bits}
            .value;
    return (union {
               uint64_t bits;
               double value;
           }){bits}
        .value;
}

fl_cd fl_npy_value(const fl_npy_header *header, const unsigned char *item) {
    const int bytes = header->item_bytes;
    const bool big = header->big_endian;
    if (header->kind == 'c')
        return CMPLX(real_at(item, bytes / 2, big), real_at(item + bytes / 2, bytes / 2, big));
    if (header->kind == 'f')
        return real_at(item, bytes, big);
    const int unused_bits = 64 - 8 * bytes;
    const uint64_t bits = unsigned_at(item, bytes, big);
    return header->kind == 'i' ? (double)((int64_t)(bits << unused_bits) >> unused_bits) : (double)bits;
}
