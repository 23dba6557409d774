#include "common/rules/outline.h"

#include "common/ofdm/layout.h"
#include "common/scenario/trace.h"

uint64_t fl_last_frame_start(const fl_scenario *scenario) {
    const uint64_t length = (uint64_t)fl_layout_of(scenario).frame_samples;
    if (scenario->link.payload == FL_PAYLOAD_FILE || scenario->link.frames > UINT64_MAX / length)
        return UINT64_MAX;
    return scenario->link.frames * length;
}

static void note(fl_outline *outline, const char *source, const fl_event *event) {
    fl_course *course = outline->courses;
    while (course < outline->courses + outline->count && course->row != event->row)
        course++;
    if (course == outline->courses + outline->count)
        outline->courses[outline->count++] = (fl_course){event->row, source, event->ms, event->value, event->value};
    course->least = fmin(course->least, event->value);
    course->most = fmax(course->most, event->value);
}

static void note_trace(fl_outline *outline, const fl_scenario *scenario, uint64_t last) {
    fl_arena arena = {0};
    fl_error unused;
    fl_event event;
    fl_trace *trace = fl_trace_open(&arena, scenario->link.trace, &unused);
    if (trace) {
        while (fl_trace_next(trace, &event, &unused) && isfinite(event.ms)) {
            if (fl_samples_in_ms(scenario, event.ms) > last) {
                outline->unreached_trace_ms = event.ms;
                break;
            }
            note(outline, "link.trace", &event);
        }
    }
    fl_arena_release(&arena);
}

fl_outline fl_outline_of(const fl_scenario *scenario, uint64_t last) {
    const fl_timeline *timeline = &scenario->link.timeline;
    fl_outline outline = {.unreached_timeline_ms = INFINITY, .unreached_trace_ms = INFINITY};
    for (const fl_event *e = timeline->events; e < timeline->events + timeline->count; e++) {
        if (fl_samples_in_ms(scenario, e->ms) <= last)
            note(&outline, "link.timeline", e);
        else
            outline.unreached_timeline_ms = fmin(outline.unreached_timeline_ms, e->ms);
    }
    if (*scenario->link.trace)
        note_trace(&outline, scenario, last);
    return outline;
}

bool fl_outline_has(const fl_outline *outline, const char *source) {
    for (const fl_course *c = outline->courses; c < outline->courses + outline->count; c++)
        if (strcmp(c->source, source) == 0)
            return true;
    return false;
}

bool fl_outline_state(const fl_outline *outline, const fl_scenario *scenario, int number, fl_scenario *state) {
    if (number > 2 * outline->count)
        return false;
    *state = *scenario;
    if (number > 0) {
        const fl_course *course = &outline->courses[(number - 1) / 2];
        fl_changes_apply(&(fl_changes){1, {{course->row, number % 2 ? course->least : course->most, 0}}}, state);
    }
    return true;
}
