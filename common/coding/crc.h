/* The 32-bit cyclic redundancy check of IEEE 802.3 and 802.11. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <zlib.h>

static inline uint32_t fl_crc32(const uint8_t *bytes, size_t count) {
    return (uint32_t)crc32_z(0, bytes, count);
}
