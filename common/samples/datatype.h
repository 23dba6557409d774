/* Sample formats by their SigMF names: c or r, then f32, f64, i32, i16, u32 or u16 with _le or _be, or i8 or u8. */
#pragma once

#include "common/base/basics.h"
#include "common/base/error.h"

typedef struct {
    bool is_complex, big_endian;
    char kind; /* 'f', 'i' or 'u' */
    int bytes; /* of one component */
} fl_datatype;

enum { FL_DATATYPE_TEXT = 16 };

/* In any letter case. Without its ending a name is little-endian. */
bool fl_datatype_parse(const char *name, fl_datatype *type, fl_error *error);
void fl_datatype_format(fl_datatype type, char text[FL_DATATYPE_TEXT]);

/* Reads SigMF's name of a type, or another program's, such as sc16 or cfile. */
bool fl_datatype_find(const char *name, fl_datatype *type);

/* A raw file's datatype: `format` unless that is NULL, else what the name's ending says, else cf32. */
bool fl_raw_datatype(const char *path, const char *format, fl_datatype *type, fl_error *error);

static inline size_t fl_sample_bytes(fl_datatype type) {
    return (size_t)type.bytes * (type.is_complex ? 2 : 1);
}

/* From samples whose antennas are interleaved to one run an antenna, `stride` apart. Integers are scaled by
 * 2^-(bits - 1), unsigned ones centred first. */
void fl_decode(fl_datatype type, const uint8_t *bytes, int antennas, int count, fl_cf *out, int stride);

/* The reverse, for a complex type. Returns how many components were clipped to an integer's range. */
uint64_t fl_encode(fl_datatype type, const fl_cf *samples, int stride, int antennas, int count, uint8_t *bytes);
