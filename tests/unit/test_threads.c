/* The channel's output does not depend on how many threads make it. */
#include "channel/parallel_channel.h"
#include "tests/support/stream.h"

#define LINK "link.tx_antennas=2 link.rx_antennas=3 channel.snr_db=20 channel.cfo=0.3 "

/* Calls of all sizes, between some of which the Doppler frequency and the offset change. */
static void check_threads(const char *settings, int threads) {
    enum { MOST = 30000, CALLS = 24 };
    const int room = fl_channel_room(MOST);
    fl_scenario *scenario = scenario_of(text(LINK "%s", settings));
    fl_channel *alone = fl_channel_create(&arena, scenario, 1, &error),
               *leader = fl_channel_create(&arena, scenario, 1, &error);
    fl_parallel_channel *parallel = fl_parallel_channel_create(&arena, leader, scenario, 1, threads, &error);
    assert_ok(alone && parallel);
    const fl_cf *in = random_samples(2 * MOST + CALLS, 1);
    fl_cf *expected = FL_NEW(&arena, fl_cf, 3 * room), *out = FL_NEW(&arena, fl_cf, 3 * room);
    alone->phase_log = FL_NEW(&arena, uint32_t, room);
    leader->phase_log = FL_NEW(&arena, uint32_t, room);
    alone->multipath->block_edge = leader->multipath->block_edge = 100;
    for (int call = 0; call < CALLS; call++) {
        const int count = call % 4 == 1 ? call : MOST - call * 1201;
        if (call % 3 == 2) {
            scenario->channel.doppler_hz *= 1.5;
            scenario->channel.cfo += 0.1;
            fl_channel_retune(alone, scenario);
            fl_parallel_channel_retune(parallel, scenario);
        }
        if (call == CALLS / 2) {
            fl_channel_seek(alone, 777);
            fl_channel_seek(leader, 777);
        }
        fl_parallel_channel_start(parallel, in + call, MOST, count, out, room);
        const int made = fl_channel_process(alone, in + call, MOST, count, expected, room); /* the others get ahead */
        assert_int_equal(fl_parallel_channel_finish(parallel), made);
        assert_true(memcmp((void *)out, (void *)expected, 3 * room * sizeof *out) == 0);
        assert_memory_equal(leader->phase_log, alone->phase_log, room * sizeof(uint32_t));
    }
}

TEST(a_parallel_channel_makes_the_samples_of_one_thread) {
    for (int threads = 1; threads <= 5; threads *= 2) {
        check_threads("channel.taps=1 channel.fading=static", threads);
        check_threads("channel.fading=block", threads);
        check_threads("channel.profile=eva channel.fading=doppler channel.doppler_hz=30", threads);
        check_threads("channel.taps=256 channel.fading=block", threads);
        check_threads("channel.taps=200 channel.fading=doppler channel.doppler_hz=30 channel.timing_offset_samples=0.5 "
                      "channel.clock_offset_ppm=50",
                      threads);
        check_threads("channel.profile=tdl-d channel.fading=doppler channel.doppler_hz=900 "
                      "channel.pair_cfo=0,0.1,0.2,0.3,0.4,0.5 channel.clock_offset_ppm=-333 channel.phase_noise_hz=100 "
                      "channel.amplifier_backoff_db=6 channel.timing_offset_samples=700.5",
                      threads);
    }
}

RUN_TESTS(CASE(a_parallel_channel_makes_the_samples_of_one_thread))
