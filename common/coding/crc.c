#include "common/coding/crc.h"

#include <pthread.h>

enum { STRIDE = 8 };

/* Row n is the remainder of a byte that n zero bytes follow, so STRIDE bytes can be looked up side by side. */
static uint32_t remainders[STRIDE][256];
static pthread_once_t once = PTHREAD_ONCE_INIT;

static void tabulate(void) {
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t rest = byte;
        for (int row = 0; row < STRIDE; row++) {
            for (int bit = 0; bit < 8; bit++)
                rest = rest >> 1 ^ (rest & 1 ? 0xedb88320U : 0);
            remainders[row][byte] = rest;
        }
    }
}

uint32_t fl_crc32(const uint8_t *bytes, size_t count) {
    pthread_once(&once, tabulate);
    uint32_t rest = UINT32_MAX;
    for (; count >= STRIDE; count -= STRIDE, bytes += STRIDE) {
        uint32_t next = 0;
#pragma GCC unroll 8
        for (int i = 0; i < STRIDE; i++, rest >>= 8)
            next ^= remainders[STRIDE - 1 - i][bytes[i] ^ (rest & 0xff)];
        rest = next;
    }
    for (size_t i = 0; i < count; i++)
        rest = rest >> 8 ^ remainders[0][bytes[i] ^ (rest & 0xff)];
    return ~rest;
}
