#include "common/samples/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sha2.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/interrupt.h"
#include "common/base/text.h"
#include "common/dsp/kernels.h"
#include "common/samples/tar.h"

enum { LARGEST_META = 64 << 20 };

struct fl_reader {
    fl_sample_files files;
    fl_sigmf meta;
    int fd;
    fl_tar_member *member;
    uint8_t *bytes;
    size_t instant, held; /* bytes in one sample of every antenna; bytes read but not yet decoded */
    uint64_t position;
    SHA2_CTX hash;
};

static void close_file(void *object) {
    close(((fl_reader *)object)->fd);
}

static char *read_archived_meta(fl_arena *arena, const char *path, fl_error *error) {
    uint64_t size = 0;
    fl_tar_member *member = fl_tar_open(arena, path, ".sigmf-meta", &size, error);
    if (member && size > LARGEST_META) {
        fl_error_set(error, FL_BAD_INPUT, "%s: its metadata is larger than the limit of %d MiB", path,
                     LARGEST_META >> 20);
        return NULL;
    }
    char *text = member ? fl_arena_object(arena, size + 1, error) : NULL;
    return text && fl_tar_read(member, text, size, error) >= 0 ? text : NULL;
}

static bool read_meta(fl_reader *r, int antennas, fl_error *error) {
    fl_arena scratch = {0};
    const char *path = r->files.meta;
    const char *text = r->files.kind == FL_SIGMF_ARCHIVE ? read_archived_meta(&scratch, path, error)
                                                         : fl_text_read(&scratch, path, LARGEST_META, error);
    const bool ok = text && fl_sigmf_parse(text, &r->meta, error) &&
                    (r->meta.channels == antennas || fl_reject(error,
                                                               "the recording has %d channels (core:num_channels), but "
                                                               "link.tx_antennas = %d; add --set link.tx_antennas=%d",
                                                               r->meta.channels, antennas, r->meta.channels));
    if (text && !ok)
        fl_error_prefix(error, "%s", path);
    fl_arena_release(&scratch);
    return ok;
}

static bool check_size(const fl_reader *r, uint64_t bytes, fl_error *error) {
    if (bytes % r->instant)
        return fl_reject(error,
                         "%s: cut short, or not for %d antenna%s: its %" PRIu64
                         " bytes are no whole number of %zu-byte samples",
                         r->files.data, r->meta.channels, r->meta.channels > 1 ? "s" : "", bytes, r->instant);
    if (bytes / r->instant < r->meta.least_samples)
        return fl_reject(error, "%s: cut short: it has %" PRIu64 " samples, but its metadata speaks of %" PRIu64,
                         r->files.data, bytes / r->instant, r->meta.least_samples);
    return true;
}

static bool open_data(fl_reader *r, fl_arena *arena, fl_error *error) {
    char *path = r->files.data;
    uint64_t size = 0;
    struct stat status;
    if (r->files.kind == FL_SIGMF_ARCHIVE) {
        r->member = fl_tar_open(arena, path, ".sigmf-data", &size, error);
        return r->member && check_size(r, size, error);
    }
    r->fd = strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (strcmp(path, "-") == 0)
        snprintf(path, sizeof r->files.data, "standard input");
    if (r->fd < 0)
        return fl_reject(error, "%s: cannot open: %s", path, strerror(errno));
    fl_arena_defer(arena, close_file, r);
    return fstat(r->fd, &status) != 0 || !S_ISREG(status.st_mode) || check_size(r, (uint64_t)status.st_size, error);
}

fl_reader *fl_reader_open(fl_arena *arena, const char *path, const char *format, int antennas, fl_error *error) {
    fl_reader *r = fl_arena_object(arena, sizeof *r, error);
    if (!r)
        return NULL;
    r->files = fl_sample_files_of(path, true);
    r->meta.channels = antennas;
    if (r->files.kind == FL_RAW_FILE ? !fl_raw_datatype(path, format, &r->meta.type, error)
                                     : !read_meta(r, antennas, error))
        return NULL;
    r->instant = fl_sample_bytes(r->meta.type) * (size_t)antennas;
    r->bytes = fl_arena_take(arena, FL_SAMPLE_BLOCK, r->instant);
    SHA512Init(&r->hash);
    return open_data(r, arena, error) && fl_arena_ok(arena, error) ? r : NULL;
}

double fl_reader_sample_rate(const fl_reader *reader) {
    return reader->meta.sample_rate;
}

bool fl_check_samples(const fl_cf *samples, int count, uint64_t first, int antenna, fl_error *error) {
    const int wild = fl_dsp()->first_wild(samples, count);
    if (wild < 0)
        return true;
    const double re = crealf(samples[wild]), im = cimagf(samples[wild]);
    return fl_reject(error, "sample %" PRIu64 " of antenna %d is %s", first + (uint64_t)wild, antenna,
                     isnan(re) || isnan(im)   ? "NaN"
                     : isinf(re) || isinf(im) ? "infinite"
                                              : "beyond 1e12; is the datatype right?");
}

static bool check_end(fl_reader *r, fl_error *error) {
    char digest[SHA512_DIGEST_STRING_LENGTH];
    if (!check_size(r, r->position * r->instant + r->held, error))
        return false;
    return !*r->meta.sha512 || strcasecmp(SHA512End(&r->hash, digest), r->meta.sha512) == 0 ||
           fl_reject(error, "%s: cut short or changed: it does not match core:sha512 in its metadata", r->files.data);
}

/* Returns the bytes added: 0 at the end or after a signal, or -1. */
static ssize_t fill(fl_reader *r, fl_error *error) {
    uint8_t *space = r->bytes + r->held;
    const size_t room = FL_SAMPLE_BLOCK * r->instant - r->held;
    while (!fl_interrupted()) {
        const ssize_t count = r->member ? fl_tar_read(r->member, space, room, error) : read(r->fd, space, room);
        if (count > 0 && *r->meta.sha512)
            SHA512Update(&r->hash, space, (size_t)count);
        if (count >= 0 || r->member)
            return count;
        if (errno != EINTR) {
            fl_error_set(error, FL_BAD_INPUT, "cannot read: %s", strerror(errno));
            return -1;
        }
    }
    return 0;
}

int fl_reader_read(fl_reader *reader, fl_cf *samples, fl_error *error) {
    fl_reader *r = reader;
    bool ok = true;
    while (ok && r->held < r->instant) {
        const ssize_t added = fill(r, error);
        if (added == 0)
            return fl_interrupted() || check_end(r, error) ? 0 : -1;
        ok = added > 0;
        r->held += ok ? (size_t)added : 0;
    }
    const size_t count = r->held / r->instant;
    fl_decode(r->meta.type, r->bytes, r->meta.channels, (int)count, samples, FL_SAMPLE_BLOCK);
    r->held %= r->instant;
    memmove(r->bytes, r->bytes + count * r->instant, r->held);
    for (int a = 0; ok && a < r->meta.channels; a++)
        ok = fl_check_samples(&samples[a * FL_SAMPLE_BLOCK], (int)count, r->position, a, error);
    r->position += count;
    if (!ok)
        fl_error_prefix(error, "%s", r->files.data);
    return ok ? (int)count : -1;
}
