#include "common/samples/datatype.h"

#include <stddef.h>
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

/* The usual integer type, which has loops of its own. */
static bool is_ci16(fl_datatype type) {
    return type.is_complex && type.kind == 'i' && type.bytes == 2 && !type.big_endian;
}

/* Copies a matrix of samples, from rows `from_stride` samples apart, so that its rows become columns. It goes in
 * squares of two by two, since every processor has vectors of two samples. */
static inline void transpose(const void *from, ptrdiff_t from_stride, int rows, int columns, void *to,
                             ptrdiff_t to_stride) {
    typedef uint64_t one __attribute__((aligned(1), may_alias));
    typedef uint64_t two __attribute__((vector_size(2 * sizeof(fl_cf)), aligned(1), may_alias));
    const one *in = from;
    one *out = to;
    for (int r = 0; r + 1 < rows; r += 2)
        for (int c = 0; c + 1 < columns; c += 2) {
            const two upper = *(const two *)&in[r * from_stride + c],
                      lower = *(const two *)&in[(r + 1) * from_stride + c];
            *(two *)&out[c * to_stride + r] = __builtin_shufflevector(upper, lower, 0, 2);
            *(two *)&out[(c + 1) * to_stride + r] = __builtin_shufflevector(upper, lower, 1, 3);
        }
    if (rows % 2)
        for (int c = 0; c < columns; c++)
            out[c * to_stride + rows - 1] = in[(rows - 1) * from_stride + c];
    if (columns % 2)
        for (int r = 0; r < rows; r++)
            out[(columns - 1) * to_stride + r] = in[r * from_stride + columns - 1];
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

/* `step` bytes lie between one sample and the next. */
static inline void decode_ci16(const uint8_t *restrict from, size_t step, int count, float *restrict parts) {
    for (int i = 0; i < count; i++, from += step, parts += 2) {
        int16_t re = 0, im = 0;
        memcpy(&re, from, sizeof re);
        memcpy(&im, from + sizeof re, sizeof im);
        parts[0] = (float)re * 0x1p-15F;
        parts[1] = (float)im * 0x1p-15F;
    }
}

/* Sizes that are constants let the compiler use vectors, here and below. */
static void decode_native(const uint8_t *bytes, int antennas, int count, fl_cf *out, int stride) {
    if (antennas == 1)
        memcpy(out, bytes, (size_t)count * sizeof *out);
    else if (antennas == 2)
        transpose(bytes, 2, count, 2, out, stride);
    else
        transpose(bytes, antennas, count, antennas, out, stride);
}

void fl_decode(fl_datatype type, const uint8_t *bytes, int antennas, int count, fl_cf *out, int stride) {
    if (is_native(type)) {
        decode_native(bytes, antennas, count, out, stride);
        return;
    }
    const size_t size = fl_sample_bytes(type), step = size * (size_t)antennas;
    for (int a = 0; a < antennas; a++, out += stride) {
        const uint8_t *from = bytes + (size_t)a * size;
        if (is_ci16(type) && antennas == 1)
            decode_ci16(from, 2 * sizeof(int16_t), count, (float *)out);
        else if (is_ci16(type))
            decode_ci16(from, step, count, (float *)out);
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

/* As encode_component does it, with no branch. Adding 1.5 2^23 rounds, and leaves the integer in the low bits. */
static inline uint32_t encode_i16(float part, uint8_t *bytes) {
    const float shifted = part * 0x1p15F + 0x1.8p23F;
    int32_t word = 0;
    memcpy(&word, &shifted, sizeof word);
    const int32_t zero = 0x4b400000, infinity = 0x7f800000, number = word > infinity ? 0 : word;
    const int32_t kept = FL_CLAMP(number, zero + INT16_MIN, zero + INT16_MAX);
    const int16_t value = (int16_t)(kept - zero);
    memcpy(bytes, &value, sizeof value);
    return kept != word;
}

static inline uint32_t encode_ci16(const float *restrict parts, int count, uint8_t *restrict to, size_t step) {
    uint32_t clipped = 0;
    for (int i = 0; i < count; i++, to += step, parts += 2)
        clipped += encode_i16(parts[0], to) + encode_i16(parts[1], to + sizeof(int16_t));
    return clipped;
}

static void encode_native(const fl_cf *samples, int stride, int antennas, int count, uint8_t *bytes) {
    if (antennas == 1)
        memcpy(bytes, samples, (size_t)count * sizeof *samples);
    else if (antennas == 2)
        transpose(samples, stride, 2, count, bytes, 2);
    else
        transpose(samples, stride, antennas, count, bytes, antennas);
}

uint64_t fl_encode(fl_datatype type, const fl_cf *samples, int stride, int antennas, int count, uint8_t *bytes) {
    if (is_native(type)) {
        encode_native(samples, stride, antennas, count, bytes);
        return 0;
    }
    const size_t size = fl_sample_bytes(type), step = size * (size_t)antennas;
    uint64_t clipped = 0;
    for (int a = 0; a < antennas; a++, samples += stride) {
        uint8_t *to = bytes + (size_t)a * size;
        if (is_ci16(type) && antennas == 1) {
            clipped += encode_ci16((const float *)samples, count, to, 2 * sizeof(int16_t));
        } else if (is_ci16(type)) {
            clipped += encode_ci16((const float *)samples, count, to, step);
        } else {
            for (int i = 0; i < count; i++, to += step) {
                clipped += encode_component(type, crealf(samples[i]), to);
                clipped += encode_component(type, cimagf(samples[i]), to + type.bytes);
            }
        }
    }
    return clipped;
}
