/* Times the channel's core, and the noise alone, on samples in memory. Takes a scenario. */
#include "channel/channel.h"
#include "common/base/log.h"
#include "common/scenario/program.h"
#include "tests/bench/timing.h"

enum { BLOCK = 23040 };

int main(int argc, char **argv) {
    fl_error error = {FL_BAD_INPUT, "give one scenario"};
    fl_scenario scenario;
    fl_arena arena = {0};
    if (argc != 2 || !fl_program_start("bench", &error) ||
        !fl_scenario_load(&scenario, argv[1], &(fl_strings){0}, &error) || !fl_scenario_resolve(&scenario, &error))
        return fl_log_error(&error);
    fl_cf *in = FL_NEW(&arena, fl_cf, FL_MAX_ANTENNAS * BLOCK), *out = FL_NEW(&arena, fl_cf, FL_MAX_ANTENNAS * BLOCK);
    const fl_split noise = fl_split_create(&arena, BLOCK);
    const fl_stream stream = fl_stream_for(1, FL_RANDOM_NOISE, 0);
    fl_channel *channel = fl_channel_create(&arena, &scenario, 0, &error);
    if (!channel)
        return fl_log_error(&error);
    for (int a = 0; a < channel->tx; a++)
        fl_dsp()->join(fl_noise_at(&stream, (uint64_t)a * BLOCK, BLOCK, 1, noise), BLOCK, 1, &in[a * BLOCK]);
    MEASURE("channel", BLOCK, fl_channel_process(channel, in, BLOCK, BLOCK, out, BLOCK));
    MEASURE("noise", BLOCK, fl_noise_at(&stream, 0, BLOCK, 1, noise));
    fl_arena_release(&arena);
    return 0;
}
