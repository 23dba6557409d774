/* The 32-bit cyclic redundancy check of IEEE 802.3 and 802.11. */
#pragma once

#include <stddef.h>
#include <stdint.h>

uint32_t fl_crc32(const uint8_t *bytes, size_t count);
