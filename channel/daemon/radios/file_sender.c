#include "channel/daemon/radios/file_sender.h"

#include <poll.h>

#include "common/base/interrupt.h"

fl_file_sender *fl_file_sender_open(fl_arena *arena, const fl_place *place, int antennas, fl_error *error) {
    fl_cf *block = FL_NEW(arena, fl_cf, antennas * FL_SAMPLE_BLOCK);
    fl_file_sender *file = fl_arena_object(arena, sizeof *file, error);
    if (!file)
        return NULL;
    fl_reader *reader = fl_reader_open_each(arena, &place->names, place->format, antennas, error);
    if (!reader)
        return NULL;
    *file = (fl_file_sender){.reader = reader,
                             .antennas = antennas,
                             .regular = fl_reader_can_rewind(reader),
                             .descriptor = fl_reader_descriptor(reader),
                             .block = block};
    return file;
}

bool fl_file_sender_measure(const fl_file_sender *file, uint64_t samples, double *power, fl_error *error) {
    fl_arena arena = {0};
    fl_power_meter *meter = fl_power_meter_create(&arena, file->antennas, error);
    int count = meter ? 1 : -1;
    for (uint64_t left = samples; left > 0 && count > 0;) {
        count = fl_reader_read(file->reader, file->block, error);
        const int used = (int)FL_MIN((uint64_t)FL_MAX(count, 0), left);
        for (int done = 0; done < used;)
            done += fl_power_meter_take(meter, file->block + done, FL_SAMPLE_BLOCK, used - done);
        left -= (uint64_t)used;
    }
    *power = meter ? fl_power_meter_result(meter) : 0;
    fl_arena_release(&arena);
    return count >= 0 && fl_reader_rewind(file->reader, error);
}

static void fetch_into(fl_file_sender *file, fl_cf *samples, int stride) {
    if (file->held || file->ended || file->failed)
        return;
    const int count = fl_reader_read_into(file->reader, samples, stride, &file->error);
    file->held = FL_MAX(count, 0);
    file->ended = count == 0 && !fl_interrupted();
    file->failed = count < 0;
    file->descriptor = fl_reader_descriptor(file->reader);
}

void fl_file_sender_fetch(fl_file_sender *file) {
    fetch_into(file, file->block, FL_SAMPLE_BLOCK);
}

bool fl_file_sender_due(const fl_network *network, int radio) {
    return network->senders[radio]->time <= network->time && fl_network_wants(network, radio, 0);
}

bool fl_file_sender_serve(fl_file_sender *file, fl_network *network, int radio, bool may_wait, fl_pass *pass,
                          fl_error *error) {
    if (!fl_file_sender_due(network, radio) ||
        (!may_wait && file->descriptor >= 0 && poll(&(struct pollfd){file->descriptor, POLLIN, 0}, 1, 0) <= 0))
        return true;
    fl_sender *sender = network->senders[radio];
    const bool fetched = file->held > 0; /* otherwise the samples are decoded straight into the sender's queue */
    if (!fl_sample_queue_reserve(sender->queue, sender->ends[0] + FL_SAMPLE_BLOCK, error))
        return false;
    fetch_into(file, fl_sample_queue_at(sender->queue, 0, sender->ends[0]), sender->queue->stride);
    if (file->failed) {
        *error = file->error;
        return false;
    }
    pass->worked = true;
    if (file->ended)
        fl_network_end_sender(network, radio);
    for (int a = 0; a < file->antennas && file->held; a++) {
        fl_cf *space = fl_sender_space(sender, a, file->held, error);
        if (!space)
            return false;
        if (fetched)
            memcpy(space, &file->block[a * FL_SAMPLE_BLOCK], (size_t)file->held * sizeof *space);
        if (!fl_network_put(network, radio, a, file->held, error))
            return false;
    }
    file->held = 0;
    return true;
}
