/* Times the channel's core on samples in memory.
 *   channel SCENARIO THREADS [SECTION.KEY=VALUE]... */
#include "channel/parallel_channel.h"
#include "common/base/log.h"
#include "common/program/program.h"
#include "common/rules/resolve.h"
#include "tests/bench/timing.h"

enum { BLOCK = 23040 };

int main(int argc, char **argv) {
    fl_error error = {FL_BAD_INPUT, "give a scenario, the threads, and any settings"};
    fl_scenario scenario;
    fl_strings settings = {0};
    int threads = 1;
    for (int i = 3; i < argc && settings.count < FL_MAX_REPEATS; i++)
        settings.items[settings.count++] = argv[i];
    if (argc < 3 || !fl_program_start("bench", &error) ||
        !fl_option_integer("threads", argv[2], 1, FL_MAX_THREADS, &threads, &error) ||
        !fl_scenario_load(&scenario, argv[1], &settings, &error) || !fl_scenario_resolve(&scenario, &error))
        return fl_log_error(&error);
    fl_arena arena = {0};
    fl_cf *in = FL_NEW(&arena, fl_cf, scenario.link.tx_antennas * BLOCK),
          *out = FL_NEW(&arena, fl_cf, scenario.link.rx_antennas * BLOCK);
    const fl_split noise = fl_split_create(&arena, BLOCK);
    const fl_stream stream = fl_stream_for(1, FL_RANDOM_PAYLOAD, 0);
    fl_channel *channel = fl_channel_create(&arena, &scenario, 0, &error);
    fl_parallel_channel *parallel =
        channel ? fl_parallel_channel_create(&arena, channel, &scenario, 0, threads, &error) : NULL;
    if (!parallel)
        return fl_log_error(&error);
    for (int a = 0; a < channel->tx; a++)
        fl_dsp()->join(fl_noise_at(&stream, (uint64_t)a * BLOCK, BLOCK, 1, noise), BLOCK, 1, &in[a * BLOCK]);
    MEASURE_ON(threads > 1 ? CLOCK_MONOTONIC : CLOCK_PROCESS_CPUTIME_ID, "channel", BLOCK,
               fl_parallel_channel_process(parallel, in, BLOCK, BLOCK, out, BLOCK));
    fl_arena_release(&arena);
    return 0;
}
