#include "common/samples/datatype.h"

#include <string.h>
#include <strings.h>

#include "common/base/text.h"

bool fl_datatype_parse(const char *name, fl_datatype *type, fl_error *error) {
    static const struct {
        const char *name;
        int bytes;
    } components[] = {{"f32", 4}, {"f64", 8}, {"i32", 4}, {"i16", 2}, {"u32", 4}, {"u16", 2}, {"i8", 1}, {"u8", 1}};
    const int known = *name == 'c' || *name == 'r' ? FL_COUNT(components) : 0;
    for (int i = 0; i < known; i++) {
        const size_t length = strlen(components[i].name);
        if (strncmp(name + 1, components[i].name, length) != 0)
            continue;
        const char *ending = name + 1 + length;
        *type = (fl_datatype){*name == 'c', strcmp(ending, "_be") == 0, name[1], components[i].bytes};
        if (!*ending || type->big_endian || strcmp(ending, "_le") == 0)
            return true;
    }
    return fl_reject(error,
                     "the datatype '%.40s' is not supported; it must be c or r, then f32, f64, i32, i16, u32 or u16 "
                     "with _le or _be, or i8 or u8",
                     name);
}

bool fl_raw_datatype(const char *path, const char *format, fl_datatype *type, fl_error *error) {
    static const char *const others[][2] = {{"fc32", "cf32"}, {"cfile", "cf32"}, {"sc16", "ci16"},
                                            {"cs16", "ci16"}, {"cs8", "ci8"},    {"fc64", "cf64"}};
    const char *dot = strrchr(path, '.'), *name = format ? format : dot ? dot + 1 : "";
    for (int i = 0; i < FL_COUNT(others); i++)
        name = strcasecmp(name, others[i][0]) == 0 ? others[i][1] : name;
    if (fl_datatype_parse(name, type, error))
        return true;
    if (!format && (fl_has_suffix(path, ".wav") || fl_has_suffix(path, ".npy") || fl_has_suffix(path, ".mat") ||
                    fl_has_suffix(path, ".gz")))
        return fl_reject(error, "%s: .%s files are not supported; use raw samples or SigMF", path, name);
    return !format && fl_datatype_parse("cf32", type, error);
}

static float decode_component(fl_datatype type, const uint8_t *bytes) {
    uint64_t word = 0;
    for (int i = 0; i < type.bytes; i++)
        word = word << 8 | bytes[type.big_endian ? i : type.bytes - 1 - i];
    if (type.kind != 'f') {
        const uint64_t half = UINT64_C(1) << (8 * type.bytes - 1);
        return (float)((double)(type.kind == 'i' ? word ^ half : word) / (double)half - 1);
    }
    const union {
        uint64_t word;
        double wide;
        float narrow;
    } value = {word};
    return type.bytes == 8 ? (float)value.wide : value.narrow;
}

void fl_decode(fl_datatype type, const uint8_t *bytes, int antennas, int count, fl_cf *out, int stride) {
    const size_t size = fl_sample_bytes(type), step = size * (size_t)antennas;
    const bool native = type.is_complex && type.kind == 'f' && type.bytes == 4 && !type.big_endian;
    for (int a = 0; a < antennas; a++, out += stride) {
        const uint8_t *from = bytes + (size_t)a * size;
        if (native)
            for (int i = 0; i < count; i++, from += step)
                memcpy(&out[i], from, sizeof *out);
        else
            for (int i = 0; i < count; i++, from += step)
                out[i] = CMPLXF(decode_component(type, from),
                                type.is_complex ? decode_component(type, from + type.bytes) : 0);
    }
}

static int16_t encode_component(float value, uint64_t *clipped) {
    const float scaled = rintf(value * 32768);
    *clipped += scaled < INT16_MIN || scaled > INT16_MAX;
    return (int16_t)FL_CLAMP(scaled, INT16_MIN, INT16_MAX);
}

uint64_t fl_encode(fl_datatype type, const fl_cf *samples, int stride, int antennas, int count, uint8_t *bytes) {
    const size_t size = fl_sample_bytes(type), step = size * (size_t)antennas;
    uint64_t clipped = 0;
    for (int a = 0; a < antennas; a++, samples += stride) {
        uint8_t *to = bytes + (size_t)a * size;
        if (type.kind == 'f')
            for (int i = 0; i < count; i++, to += step)
                memcpy(to, &samples[i], sizeof *samples);
        else
            for (int i = 0; i < count; i++, to += step) {
                const int16_t parts[2] = {encode_component(crealf(samples[i]), &clipped),
                                          encode_component(cimagf(samples[i]), &clipped)};
                memcpy(to, parts, sizeof parts);
            }
    }
    return clipped;
}
