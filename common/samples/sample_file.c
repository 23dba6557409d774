#include "common/samples/sample_file.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "common/base/log.h"
#include "common/samples/archive.h"
#include "common/samples/pipe_size.h"
#include "common/samples/track.h"

static size_t instant_of(const fl_sample_file *f) {
    return fl_sample_bytes(f->facts.shape.type) * (size_t)f->facts.shape.channels;
}

static bool has_header(const fl_sample_file *f) {
    return f->kind == FL_WAV_FILE || f->kind == FL_NPY_FILE;
}

static size_t make_header(const fl_sample_file *f, uint64_t count, uint8_t bytes[FL_LONGEST_HEADER], fl_error *error) {
    const size_t size =
        (f->kind == FL_WAV_FILE ? fl_wav_header : fl_npy_samples_header)(&f->facts.shape, count, bytes, error);
    if (size == 0)
        fl_error_prefix(error, "%s", f->path);
    return size;
}

static bool choose_type(fl_sample_file *f, const char *format, fl_error *error) {
    fl_sample_shape *shape = &f->facts.shape;
    uint8_t header[FL_LONGEST_HEADER];
    if (!(f->kind == FL_RAW_FILE ? fl_raw_file_datatype(f->path, format, "--out-format", &shape->type, error)
                                 : fl_raw_datatype("", format, &shape->type, error)))
        return false;
    if (!shape->type.is_complex)
        return fl_reject(error, "%s: the output's datatype must be a complex one, such as cf32 or ci16", f->path);
    if (f->kind == FL_WAV_FILE && shape->sample_rate != rint(shape->sample_rate))
        fl_log_warning("%s: a WAV file holds whole hertz, so its rate of %.12g Hz is rounded", f->path,
                       shape->sample_rate);
    f->header_bytes = has_header(f) ? make_header(f, 0, header, error) : 0;
    return !has_header(f) || f->header_bytes > 0;
}

/* An archive needs the sizes first, so its samples wait in a pair of drafts named after it. */
static bool open_sigmf(fl_sample_file *f, fl_arena *arena, fl_error *error) {
    char data[PATH_MAX], meta[PATH_MAX];
    int number = 0;
    if (f->kind == FL_SIGMF_ARCHIVE) {
        f->archive = fl_output_open(arena, f->path, error);
        if (!f->archive)
            return false;
    }
    if (!fl_sigmf_name(f->path, FL_DATA_ENDING, data, error) || !fl_sigmf_name(f->path, FL_META_ENDING, meta, error))
        return false;
    f->data = fl_output_open_draft(arena, data, fl_ending_of(data), &number, error);
    f->meta = f->data ? fl_output_open_draft(arena, meta, fl_ending_of(meta), &number, error) : NULL;
    return f->meta && (*f->meta->temporary || fl_reject(error, "%s: metadata must go to a regular file", meta));
}

static bool open_plain(fl_sample_file *f, fl_arena *arena, fl_error *error) {
    f->data = fl_output_open_draft(arena, f->path, fl_ending_of(f->path), &(int){0}, error);
    return f->data &&
           (!has_header(f) || *f->data->temporary ||
            fl_reject(error, "%s: its header is rewritten as it grows, so it must be a regular file", f->path));
}

fl_sample_file *fl_sample_file_open(fl_arena *arena, const char *path, const char *format,
                                    const fl_recording_facts *facts, fl_error *error) {
    fl_sample_file *f = fl_arena_object(arena, sizeof *f, error);
    if (!f)
        return NULL;
    if (snprintf(f->path, sizeof f->path, "%s", path) >= PATH_MAX) {
        fl_error_set(error, FL_BAD_INPUT, "%.80s...: the path is too long", path);
        return NULL;
    }
    f->kind = fl_file_kind_of(path);
    f->facts = *facts;
    const bool is_sigmf = f->kind == FL_SIGMF_PAIR || f->kind == FL_SIGMF_ARCHIVE;
    if (!choose_type(f, format, error) || !(is_sigmf ? open_sigmf : open_plain)(f, arena, error))
        return NULL;
    f->regular = *f->data->temporary != '\0';
    fl_widen_pipe(f->data->fd, f->facts.shape.sample_rate * (double)instant_of(f));
    f->bytes = fl_arena_take(arena, FL_SAMPLE_BLOCK, instant_of(f));
    return fl_arena_ok(arena, error) ? f : NULL;
}

static bool cannot_write(const fl_sample_file *f, fl_error *error) {
    return fl_fail(error, "%s: cannot write: %s", f->data->path, strerror(errno));
}

static bool update_header(const fl_sample_file *f, fl_error *error) {
    uint8_t header[FL_LONGEST_HEADER];
    return !has_header(f) ||
           (make_header(f, f->count, header, error) &&
            (pwrite(f->data->fd, header, f->header_bytes, 0) == (ssize_t)f->header_bytes || cannot_write(f, error)));
}

static bool begin(fl_sample_file *f, fl_error *error) {
    if (f->begun)
        return true;
    f->begun = true;
    if (has_header(f))
        lseek(f->data->fd, (off_t)f->header_bytes, SEEK_SET);
    return update_header(f, error) && (!f->meta || fl_metadata_begin(f->meta, &f->facts, error));
}

bool fl_sample_file_write(fl_sample_file *file, const fl_cf *samples, int stride, int count, fl_error *error) {
    const fl_sample_shape *shape = &file->facts.shape;
    if (!begin(file, error))
        return false;
    for (int done = 0; done < count; done += FL_SAMPLE_BLOCK) {
        const int part = FL_MIN(count - done, FL_SAMPLE_BLOCK);
        file->clipped += fl_encode(shape->type, samples + done, stride, shape->channels, part, file->bytes);
        if (!fl_output_write(file->data, file->bytes, (size_t)part * instant_of(file), error))
            return false;
    }
    file->count += (uint64_t)count;
    return update_header(file, error);
}

bool fl_sample_file_replaces(const fl_sample_file *file) {
    return file->archive ? file->archive->replaces : file->data->replaces || (file->meta && file->meta->replaces);
}

static void keep_drafts(const fl_sample_file *f, bool keep) {
    f->data->keep = keep;
    if (f->meta)
        f->meta->keep = keep;
}

bool fl_sample_file_seal(fl_sample_file *file, uint64_t count, fl_error *error) {
    if (!begin(file, error))
        return false;
    file->count = count;
    keep_drafts(file, count > 0);
    if (file->regular && ftruncate(file->data->fd, (off_t)(file->header_bytes + count * instant_of(file))) != 0)
        return cannot_write(file, error);
    return update_header(file, error) && (!file->meta || fl_metadata_finish(file->meta, &file->facts, count, error));
}

bool fl_sample_file_publish(fl_sample_file *file, fl_error *error) {
    if (!file->archive)
        return fl_output_publish(file->data, error) && (!file->meta || fl_output_publish(file->meta, error));
    if (!fl_archive_write(file->archive, file->path, file->meta->fd, file->data->fd, error) ||
        !fl_output_commit(file->archive, error))
        return false;
    keep_drafts(file, false);
    fl_sample_file_abandon(file);
    return true;
}

const char *fl_sample_file_name(const fl_sample_file *file) {
    const fl_output *output = file->meta ? file->meta : file->data;
    if (file->archive && file->archive->fd < 0)
        return file->path;
    return *output->temporary ? output->temporary : output->path;
}

void fl_sample_file_abandon(const fl_sample_file *file) {
    fl_output *const outputs[] = {file->data, file->meta, file->archive};
    for (int i = 0; i < FL_COUNT(outputs); i++)
        if (outputs[i])
            fl_output_abandon(outputs[i]);
}
