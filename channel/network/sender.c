#include "channel/network/sender.h"

fl_sender *fl_sender_create(fl_arena *arena, int antennas, double power, fl_error *error) {
    fl_sender *s = fl_arena_object(arena, sizeof *s, error);
    if (!s)
        return NULL;
    s->power_known = power > 0;
    s->readings[0].power = power;
    s->reading_count = s->power_known;
    s->queue = fl_sample_queue_create(arena, antennas, error);
    s->meter = s->queue ? fl_power_meter_create(arena, antennas, error) : NULL;
    return s->meter ? s : NULL;
}

fl_cf *fl_sender_space(fl_sender *sender, int antenna, int count, fl_error *error) {
    fl_sample_queue *queue = sender->queue;
    const uint64_t end = FL_MAX(queue->end, sender->ends[antenna] + (uint64_t)count);
    if (!fl_sample_queue_reserve(queue, end, error))
        return NULL;
    queue->end = end;
    return fl_sample_queue_at(queue, antenna, sender->ends[antenna]);
}

uint64_t fl_sender_reach(const fl_sender *sender) {
    uint64_t reach = sender->ends[0];
    for (int a = 1; a < sender->queue->antennas; a++)
        reach = FL_MIN(reach, sender->ends[a]);
    return reach;
}

void fl_sender_settle(fl_sender *sender) {
    fl_sender *s = sender;
    const uint64_t reach = fl_sender_reach(s);
    s->samples += reach - s->time;
    while (s->time < reach) {
        const double before = s->meter->reading;
        s->time += (uint64_t)fl_power_meter_take(s->meter, fl_sample_queue_at(s->queue, 0, s->time), s->queue->stride,
                                                 (int)(reach - s->time));
        if (s->meter->reading != before && !s->power_known)
            s->readings[s->reading_count++ % FL_KEPT_READINGS] = (fl_power_reading){s->time, s->meter->reading};
    }
}

uint64_t fl_sender_drop_unsettled(fl_sender *sender) {
    const uint64_t dropped = sender->queue->end - sender->time;
    sender->queue->end = sender->time;
    for (int a = 0; a < sender->queue->antennas; a++)
        sender->ends[a] = sender->time;
    return dropped;
}

void fl_sender_forget(fl_sender *sender, uint64_t time) {
    sender->queue->first = FL_CLAMP(time, sender->queue->first, sender->time);
}

bool fl_sender_resume(fl_sender *sender, uint64_t oldest, uint64_t time, fl_error *error) {
    fl_sender *s = sender;
    const uint64_t gap = time - s->time, unread = oldest > s->time ? oldest - s->time : 0;
    fl_sender_forget(s, oldest);
    fl_sample_queue_postpone(s->queue, unread);
    if (!fl_sample_queue_insert_silence(s->queue, s->time + unread, gap - unread, error))
        return false;
    for (int a = 0; a < s->queue->antennas; a++)
        s->ends[a] += gap;
    s->time = time;
    return true;
}
