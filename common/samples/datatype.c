#include "common/samples/datatype.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

bool fl_datatype_parse(const char *name, fl_datatype *type, fl_error *error) {
    static const struct {
        const char *name;
        int bytes;
    } components[] = {{"f32", 4}, {"f64", 8}, {"i32", 4}, {"i16", 2}, {"u32", 4}, {"u16", 2}, {"i8", 1}, {"u8", 1}};
    const bool is_complex = *name == 'c' || *name == 'C';
    const int known = is_complex || *name == 'r' || *name == 'R' ? FL_COUNT(components) : 0;
    for (int i = 0; i < known; i++) {
        const size_t length = strlen(components[i].name);
        if (strncasecmp(name + 1, components[i].name, length) != 0)
            continue;
        const char *ending = name + 1 + length;
        *type = (fl_datatype){is_complex, strcasecmp(ending, "_be") == 0, *components[i].name, components[i].bytes};
        if (!*ending || type->big_endian || strcasecmp(ending, "_le") == 0)
            return true;
    }
    return fl_reject(error,
                     "the datatype '%.40s' is not supported; it must be c or r, then f32, f64, i32, i16, u32 or u16 "
                     "with _le or _be, or i8 or u8",
                     name);
}

void fl_datatype_format(fl_datatype type, char text[FL_DATATYPE_TEXT]) {
    const char *order = type.big_endian ? "_be" : "_le";
    snprintf(text, FL_DATATYPE_TEXT, "%c%c%d%s", type.is_complex ? 'c' : 'r', type.kind, (uint8_t)(8 * type.bytes),
             type.bytes > 1 ? order : "");
}

bool fl_datatype_find(const char *name, fl_datatype *type) {
    static const char *const aliases[][2] = {
        {"fc32", "cf32"}, {"cfile", "cf32"},      {"complex", "cf32"},    {"raw", "cf32"},        {"complex64", "cf32"},
        {"fc64", "cf64"}, {"complex128", "cf64"}, {"cs32", "ci32"},       {"sc32", "ci32"},       {"cs16", "ci16"},
        {"sc16", "ci16"}, {"c16", "ci16"},        {"complex32s", "ci16"}, {"complex32u", "cu16"}, {"cs8", "ci8"},
        {"sc8", "ci8"},   {"c8", "ci8"},          {"complex16s", "ci8"},  {"complex16u", "cu8"},  {"uc8", "cu8"}};
    fl_error unused;
    for (int i = 0; i < FL_COUNT(aliases); i++)
        if (strcasecmp(name, aliases[i][0]) == 0)
            return fl_datatype_parse(aliases[i][1], type, &unused);
    return fl_datatype_parse(name, type, &unused);
}

bool fl_raw_datatype(const char *path, const char *format, fl_datatype *type, fl_error *error) {
    if (format)
        return fl_datatype_find(format, type) || fl_datatype_parse(format, type, error);
    const char *dot = strrchr(basename(path), '.');
    return (dot && fl_datatype_find(dot + 1, type)) || fl_datatype_parse("cf32", type, error);
}

/* Laid out as fl_cf is in memory. */
static bool is_native(fl_datatype type) {
    return type.is_complex && type.kind == 'f' && type.bytes == 4 && !type.big_endian;
}

/* A component's bits, as they are once its bytes are in order. */
typedef union {
    uint64_t word;
    double wide;
    float narrow;
} component;

static float decode_component(fl_datatype type, const uint8_t *bytes) {
    component value = {0};
    for (int i = 0; i < type.bytes; i++)
        value.word = value.word << 8 | bytes[type.big_endian ? i : type.bytes - 1 - i];
    if (type.kind == 'f')
        return type.bytes == 8 ? (float)value.wide : value.narrow;
    const uint64_t half = UINT64_C(1) << (8 * type.bytes - 1);
    return (float)((double)(type.kind == 'i' ? value.word ^ half : value.word) / (double)half - 1);
}

void fl_decode(fl_datatype type, const uint8_t *bytes, int antennas, int count, fl_cf *out, int stride) {
    const size_t size = fl_sample_bytes(type), step = size * (size_t)antennas;
    for (int a = 0; a < antennas; a++, out += stride) {
        const uint8_t *from = bytes + (size_t)a * size;
        if (is_native(type))
            for (int i = 0; i < count; i++, from += step)
                memcpy(&out[i], from, sizeof *out);
        else
            for (int i = 0; i < count; i++, from += step)
                out[i] = CMPLXF(decode_component(type, from),
                                type.is_complex ? decode_component(type, from + type.bytes) : 0);
    }
}

/* Returns whether it was clipped. */
static inline bool encode_component(fl_datatype type, float part, uint8_t *bytes) {
    component value = {0};
    bool clipped = false;
    if (type.kind != 'f') {
        const double half = (double)(UINT64_C(1) << (8 * type.bytes - 1)), scaled = rint((double)part * half);
        clipped = !(scaled >= -half && scaled < half);
        const double kept = !clipped ? scaled : scaled > 0 ? half - 1 : -half;
        value.word = (uint64_t)(int64_t)(type.kind == 'u' ? kept + half : kept);
    } else if (type.bytes == 8) {
        value.wide = (double)part;
    } else {
        value.narrow = part;
    }
    for (int i = 0; i < type.bytes; i++, value.word >>= 8)
        bytes[type.big_endian ? type.bytes - 1 - i : i] = (uint8_t)value.word;
    return clipped;
}

/* `step` bytes lie between one sample and the next. */
static inline uint64_t encode_run(fl_datatype type, const fl_cf *samples, int count, uint8_t *to, size_t step) {
    uint64_t clipped = 0;
    for (int i = 0; i < count; i++, to += step) {
        clipped += encode_component(type, crealf(samples[i]), to);
        clipped += encode_component(type, cimagf(samples[i]), to + type.bytes);
    }
    return clipped;
}

uint64_t fl_encode(fl_datatype type, const fl_cf *samples, int stride, int antennas, int count, uint8_t *bytes) {
    const size_t size = fl_sample_bytes(type), step = size * (size_t)antennas;
    uint64_t clipped = 0;
    for (int a = 0; a < antennas; a++, samples += stride) {
        uint8_t *to = bytes + (size_t)a * size;
        if (is_native(type))
            for (int i = 0; i < count; i++, to += step)
                memcpy(to, &samples[i], sizeof *samples);
        else if (type.kind == 'i' && type.bytes == 2 && !type.big_endian) /* the usual type, compiled on its own */
            clipped += encode_run((fl_datatype){true, false, 'i', 2}, samples, count, to, step);
        else
            clipped += encode_run(type, samples, count, to, step);
    }
    return clipped;
}
