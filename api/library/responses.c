/* The frames' true channels without a link. Fading is a function of time, so no samples need to be passed. */
#include <inttypes.h>

#include "api/library/scenario.h"
#include "api/runner/capture.h"

/* These act on samples or come from the transmitter, and there are neither. */
static void keep_to_propagation(fl_scenario *s) {
    if (s->channel.phase_noise_hz > 0)
        fl_log_warning("channel.phase_noise_hz has no effect on channels that are drawn without a link");
    if (s->channel.clock_offset_ppm != 0)
        fl_log_warning("channel.clock_offset_ppm has no effect on channels that are drawn without a link");
    if (s->link.timeline.count || *s->link.trace)
        fl_log_warning("link.%s has no effect on channels that are drawn without a link",
                       *s->link.trace ? "trace" : "timeline");
    s->channel.phase_noise_hz = s->channel.clock_offset_ppm = 0;
}

static bool draw(fl_arena *arena, fl_scenario *s, int user, uint64_t first, int count, fl_cf *out, fl_error *error) {
    const fl_layout l = fl_layout_of(s);
    const uint64_t length = (uint64_t)l.frame_samples;
    const size_t size = (size_t)l.used * (size_t)(l.rx * l.tx);
    if (count < 0 || first > FL_LATEST_TIME / length - (uint64_t)count)
        return fl_reject(error, "there are no %d frames from number %" PRIu64 " on", count, first);
    keep_to_propagation(s);
    *s = fl_scenario_for_user(s, user);
    fl_cf *scratch = FL_NEW(arena, fl_cf, size);
    fl_link_channel *channel = fl_link_channel_create(arena, s, user, error);
    if (!channel || !fl_link_channel_watch(channel, arena, error) || !fl_arena_ok(arena, error))
        return false;
    for (uint64_t number = first; number < first + (uint64_t)count; number++, out += size) {
        fl_link_channel_skip(channel, number * length);
        fl_capture_truth(channel, &l, scratch, out);
    }
    return true;
}

bool fadeloop_draw_channels(const fadeloop_scenario *scenario, int user, uint64_t first, int count,
                            fadeloop_complex *out, fadeloop_error *error) {
    fl_arena arena = {0};
    fl_call call;
    fl_call_begin(&call, &scenario->log);
    fl_scenario *s = fl_handle_scenario(&arena, scenario, &call.error);
    const bool ok = s && fl_check_user(s, user, &call.error) && draw(&arena, s, user, first, count, out, &call.error);
    fl_arena_release(&arena);
    return fl_call_end(&call, ok, error);
}
