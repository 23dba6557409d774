/* The samples in a ZeroMQ message, which may start with GNU Radio's tag header. Does no I/O. */
#pragma once

#include "common/samples/datatype.h"

/* With pass_tags on, GNU Radio 3.10 starts each message with these, little-endian: uint16 0x5FF0, uint8 1, uint64 the
 * number of its first item, and uint64 a count of tags. Each tag is a uint64 offset and three serialised PMT values. */
enum { FL_TAG_HEADER_BYTES = 19 };

typedef struct {
    const uint8_t *samples;
    size_t count;
    size_t stray; /* bytes after the last whole sample */
    bool tagged;
    uint64_t offset; /* from the tag header */
} fl_sample_message;

/* A header is recognised only if all its tags can be read and whole samples follow, so samples never pass for one. */
fl_sample_message fl_sample_message_of(const uint8_t *bytes, size_t size, fl_datatype type);

/* A header with no tags. */
void fl_write_tag_header(uint64_t offset, uint8_t header[FL_TAG_HEADER_BYTES]);

/* Decodes one antenna's samples. Those that are not finite, or beyond 1e12, become zeros; returns how many. */
int fl_decode_tamed(fl_datatype type, const uint8_t *bytes, int count, fl_cf *out);
