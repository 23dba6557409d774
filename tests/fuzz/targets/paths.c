/* An .npz file of paths. What is accepted makes finite samples. */
#include "common/propagation/paths.h"
#include "channel/channel.h"
#include "common/rules/resolve.h"
#include "tests/fuzz/fuzz.h"

enum { MOST_ANTENNAS = 4, COUNT = 100 };

bool fuzz_paths(trial *t) {
    const fl_paths *paths = fl_paths_read(&t->arena, take_file(t, "paths.npz", t->size), &t->error);
    if (!paths)
        return false;
    fl_scenario s;
    fl_scenario_defaults(&s);
    promise(t, fl_scenario_assign(&s, "channel.profile=file", &t->error));
    s.channel.given_paths = paths;
    s.link.tx_antennas = FL_MIN(paths->tx, MOST_ANTENNAS);
    s.link.rx_antennas = FL_MIN(paths->rx, MOST_ANTENNAS);
    fl_channel *channel = fl_scenario_resolve(&s, &t->error) ? fl_channel_create(&t->arena, &s, 0, &t->error) : NULL;
    if (!channel)
        return false;
    fl_cf in[MOST_ANTENNAS * COUNT], out[MOST_ANTENNAS * COUNT];
    for (int i = 0; i < FL_COUNT(in); i++)
        in[i] = 1;
    promise(t, fl_channel_process(channel, in, COUNT, COUNT, out, COUNT) == COUNT);
    for (int i = 0; i < channel->rx * COUNT; i++)
        promise(t, isfinite(fl_power(out[i])));
    return true;
}
