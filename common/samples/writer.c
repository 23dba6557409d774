#include "common/samples/writer.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "common/base/log.h"
#include "common/samples/reader.h"
#include "common/samples/tar.h"

struct fl_writer {
    fl_writer_config config;
    fl_sample_files files;
    fl_sigmf meta;
    fl_output *data, *other; /* the latter is the metadata, or the archive */
    uint8_t *bytes;
    uint64_t clipped;
};

static bool spares(const fl_writer *w, const char *path, fl_error *error) {
    const fl_sample_files input = fl_sample_files_of(path, true);
    const char *inputs[] = {input.data, input.meta}, *outputs[] = {w->files.data, w->files.meta};
    for (int i = 0; i < 4; i++)
        if (fl_same_file(inputs[i / 2], outputs[i % 2]))
            return fl_reject(error, "%s: the output would overwrite the input %s; choose another name", outputs[i % 2],
                             inputs[i / 2]);
    return true;
}

static bool open_files(fl_writer *w, fl_arena *arena, fl_error *error) {
    if (w->files.kind == FL_SIGMF_ARCHIVE) /* tar needs the size first, so the samples wait in a file of their own */
        snprintf(w->files.data, sizeof w->files.data, "%.4000s.samples", w->files.meta);
    w->data = fl_output_open(arena, w->files.data, error);
    if (!w->data || w->files.kind == FL_RAW_FILE)
        return w->data != NULL;
    w->other = fl_output_open(arena, w->files.meta, error);
    return w->other != NULL;
}

fl_writer *fl_writer_open(fl_arena *arena, const fl_writer_config *config, fl_error *error) {
    fl_writer *w = fl_arena_object(arena, sizeof *w, error);
    if (!w || !fl_raw_datatype(config->path, config->format, &w->meta.type, error))
        return NULL;
    const fl_datatype type = w->meta.type;
    if (!type.is_complex || type.big_endian ||
        !((type.kind == 'f' && type.bytes == 4) || (type.kind == 'i' && type.bytes == 2))) {
        fl_error_set(error, FL_BAD_INPUT, "%s: the output's datatype must be cf32 or ci16", config->path);
        return NULL;
    }
    w->config = *config;
    w->files = fl_sample_files_of(config->path, false);
    w->meta.channels = config->antennas;
    w->meta.sample_rate = config->scenario->ofdm.sample_rate_hz;
    w->bytes = fl_arena_take(arena, (size_t)config->antennas * FL_SAMPLE_BLOCK, fl_sample_bytes(type));
    const bool ok = (!config->input || spares(w, config->input, error)) && spares(w, config->scenario->file, error) &&
                    open_files(w, arena, error);
    return ok ? w : NULL;
}

fl_writer *fl_recorder_open(fl_arena *arena, fl_writer_config config, fl_error *error) {
    if (fl_sample_files_of(config.path, false).kind == FL_RAW_FILE) {
        char *path = fl_arena_object(arena, PATH_MAX, error);
        if (!path)
            return NULL;
        snprintf(path, PATH_MAX, "%s.sigmf-data", config.path);
        config.path = path;
    }
    return fl_writer_open(arena, &config, error);
}

bool fl_writer_write(fl_writer *writer, const fl_cf *samples, int stride, int count, fl_error *error) {
    const fl_sigmf *meta = &writer->meta;
    for (int done = 0; done < count; done += FL_SAMPLE_BLOCK) {
        const int part = FL_MIN(count - done, FL_SAMPLE_BLOCK);
        writer->clipped += fl_encode(meta->type, samples + done, stride, meta->channels, part, writer->bytes);
        if (!fl_output_write(writer->data, writer->bytes, (size_t)(part * meta->channels) * fl_sample_bytes(meta->type),
                             error))
            return false;
    }
    writer->meta.least_samples += (uint64_t)count;
    return true;
}

bool fl_writer_finish(fl_writer *writer, fl_error *error) {
    fl_writer *w = writer;
    if (w->clipped)
        fl_log_warning("%s: %" PRIu64
                       " components were clipped, since ci16 holds only -1 to 1; lower the input or write cf32",
                       w->config.path, w->clipped);
    if (w->files.kind == FL_RAW_FILE)
        return fl_output_commit(w->data, error);
    fl_arena arena = {0};
    const char *meta = fl_sigmf_format(&arena, &w->meta, w->config.description, w->config.scenario, error);
    const bool ok = meta && (w->files.kind == FL_SIGMF_ARCHIVE ? fl_tar_write(w->other, meta, w->data->fd, error)
                                                               : fl_output_write(w->other, meta, strlen(meta), error) &&
                                                                     fl_output_commit(w->data, error));
    fl_arena_release(&arena);
    return ok && fl_output_commit(w->other, error);
}
