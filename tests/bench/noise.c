/* Times the Gaussian noise alone. */
#include "channel/impairments/impairments.h"
#include "tests/bench/timing.h"

enum { BLOCK = 23040 };

int main(void) {
    fl_arena arena = {0};
    const fl_split noise = fl_split_create(&arena, BLOCK);
    const fl_stream stream = fl_stream_for(1, FL_RANDOM_NOISE, 0);
    if (!noise.re)
        return 1;
    MEASURE("noise", BLOCK, fl_noise_at(&stream, 0, BLOCK, 1, noise));
    fl_arena_release(&arena);
    return 0;
}
