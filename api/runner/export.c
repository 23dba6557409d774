/* An .npz file is a zip archive with one member for each array, and members cannot be interleaved. So each array grows
 * in a nameless file of its own beside the output, and they are packed at the end. */
#include "api/runner/export.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "common/base/log.h"
#include "common/base/output.h"
#include "common/npy/npy.h"
#include "common/ofdm/layout.h"
#include "common/scenario/settings.h"

enum { BLOCK_BYTES = 1 << 16 };

typedef enum { SCALAR, RESPONSE, PRECODERS, REPORT } array_kind;

/* Each has a row for each frame. A scalar lies in fadeloop_frame, and the others are pointed to from there. */
static const struct {
    const char *name;
    char type; /* NumPy's letter */
    array_kind kind;
    size_t offset, size;
} arrays[] = {
#define FIELD(name, type, kind)                                                                                        \
    { #name, type, kind, offsetof(fadeloop_frame, name), sizeof((fadeloop_frame){0}.name) }
    FIELD(number, 'i', SCALAR),      FIELD(user, 'i', SCALAR),       FIELD(time_ms, 'f', SCALAR),
    FIELD(age_ms, 'f', SCALAR),      FIELD(noise, 'f', SCALAR),      FIELD(bits, 'i', SCALAR),
    FIELD(bit_errors, 'i', SCALAR),  FIELD(packets, 'i', SCALAR),    FIELD(packet_errors, 'i', SCALAR),
    FIELD(report_bits, 'i', SCALAR), FIELD(report, 'u', REPORT),     FIELD(channel, 'c', RESPONSE),
    FIELD(estimate, 'c', RESPONSE),  FIELD(sounding, 'c', RESPONSE), FIELD(precoders, 'c', PRECODERS),
#undef FIELD
};

struct fl_export {
    const fl_scenario *scenario;
    fl_layout layout;
    fl_output *output;
    FILE *spools[FL_COUNT(arrays)]; /* a report is spooled as its length and its bits */
    uint64_t rows, longest_report;
    struct archive *zip;
    fl_error *error; /* of the call under way, for libarchive's callback */
    char block[BLOCK_BYTES];
};

static bool cannot_write(const fl_export *e, fl_error *error) {
    return fl_fail(error, "%s: cannot write: %s", e->output->path, strerror(errno));
}

static size_t row_bytes(const fl_export *e, int array) {
    const fl_layout *l = &e->layout;
    const array_kind kind = arrays[array].kind;
    if (kind == SCALAR || kind == REPORT)
        return kind == SCALAR ? arrays[array].size : e->longest_report;
    return (size_t)(l->used * l->tx * (kind == RESPONSE ? l->rx : fl_streams(e->scenario))) * sizeof(fl_cf);
}

static void close_spools(void *object) {
    const fl_export *e = object;
    for (int i = 0; i < FL_COUNT(arrays); i++)
        if (e->spools[i])
            fclose(e->spools[i]);
}

static FILE *open_spool(const char *folder) {
    char name[PATH_MAX + 32];
    snprintf(name, sizeof name, "%s/.fadeloop-XXXXXX", folder);
    const int fd = mkostemp(name, O_CLOEXEC);
    FILE *file = fd >= 0 && unlink(name) == 0 ? fdopen(fd, "w+b") : NULL;
    if (fd >= 0 && !file)
        close(fd);
    return file;
}

/* A run that can end early, by a target of errors or by Ctrl-C, may yet fit. */
static bool check_room(const fl_export *e, const char *folder, fl_error *error) {
    const fl_scenario *s = e->scenario;
    struct statvfs disk;
    double each = 0;
    for (int i = 0; i < FL_COUNT(arrays); i++)
        each += (double)row_bytes(e, i) * s->link.users;
    if (statvfs(folder, &disk) != 0)
        return true;
    const double fitting = floor((double)disk.f_bavail * (double)disk.f_frsize / each);
    if ((double)s->link.frames <= fitting)
        return true;
    if (s->link.frames != UINT64_MAX && s->link.target_errors == UINT64_MAX &&
        s->link.target_packet_errors == UINT64_MAX)
        return fl_scenario_reject(s, "link.frames", error,
                                  "makes an export of %.3g GB, but %s has room for only %.0f frames; use fewer",
                                  each * (double)s->link.frames / 1e9, folder, fitting);
    fl_log_warning("%s has room for %.0f exported frames; the run must end before then", folder, fitting);
    return true;
}

fl_export *fl_export_open(fl_arena *arena, const char *path, const fl_scenario *scenario, fl_error *error) {
    fl_export *e = fl_arena_object(arena, sizeof *e, error);
    if (!e)
        return NULL;
    e->scenario = scenario;
    e->layout = fl_layout_of(scenario);
    e->output = fl_output_open(arena, path, error);
    if (!e->output)
        return NULL;
    char place[PATH_MAX];
    memcpy(place, e->output->path, sizeof place);
    const char *temporary = getenv("TMPDIR");
    const char *folder = *e->output->temporary ? dirname(place) : temporary ? temporary : P_tmpdir;
    fl_arena_defer(arena, close_spools, e);
    if (!fl_arena_ok(arena, error) || !check_room(e, folder, error))
        return NULL;
    for (int i = 0; i < FL_COUNT(arrays); i++) {
        e->spools[i] = open_spool(folder);
        if (!e->spools[i]) {
            fl_error_set(error, FL_FAILED, "%s: cannot make a temporary file: %s", folder, strerror(errno));
            return NULL;
        }
    }
    return e;
}

bool fl_export_add(fl_export *export, const fadeloop_frame *frame, fl_error *error) {
    for (int i = 0; i < FL_COUNT(arrays); i++) {
        const void *row = (const char *)frame + arrays[i].offset;
        if (arrays[i].kind != SCALAR)
            memcpy(&row, row, sizeof row);
        if (arrays[i].kind == REPORT)
            fwrite(&frame->report_bits, sizeof frame->report_bits, 1, export->spools[i]);
        fwrite(row, 1, arrays[i].kind == REPORT ? frame->report_bits : row_bytes(export, i), export->spools[i]);
        if (ferror(export->spools[i]))
            return cannot_write(export, error);
    }
    export->rows++;
    export->longest_report = FL_MAX(export->longest_report, frame->report_bits);
    return true;
}

static la_ssize_t write_output(struct archive *zip, void *object, const void *bytes, size_t size) {
    (void)zip;
    const fl_export *e = object;
    return fl_output_write(e->output, bytes, size, e->error) ? (la_ssize_t)size : -1;
}

static bool put(const fl_export *e, const void *bytes, size_t size) {
    return size == 0 || archive_write_data(e->zip, bytes, size) == (la_ssize_t)size;
}

static bool start_member(const fl_export *e, const char *name, fl_npy_header described, uint64_t bytes) {
    char file[32], header[FL_NPY_WRITTEN_HEADER];
    fl_npy_write_header(&described, header);
    snprintf(file, sizeof file, "%s.npy", name);
    struct archive_entry *entry = archive_entry_new();
    if (!entry)
        return false;
    archive_entry_set_pathname(entry, file);
    archive_entry_set_mode(entry, AE_IFREG | 0644);
    archive_entry_set_size(entry, (la_int64_t)(sizeof header + bytes));
    const bool started = archive_write_header(e->zip, entry) == ARCHIVE_OK;
    archive_entry_free(entry);
    return started && put(e, header, sizeof header);
}

/* Copies `size` bytes from a spool, or zeros if that is NULL. */
static bool copy(fl_export *e, FILE *spool, uint64_t size) {
    for (uint64_t done = 0; done < size; done += sizeof e->block) {
        const size_t part = FL_MIN(size - done, sizeof e->block);
        if (!spool)
            memset(e->block, 0, part);
        if ((spool && fread(e->block, 1, part, spool) != part) || !put(e, e->block, part))
            return false;
    }
    return true;
}

static bool pack_reports(fl_export *e, FILE *spool) {
    for (uint64_t row = 0, bits = 0; row < e->rows; row++)
        if (fread(&bits, sizeof bits, 1, spool) != 1 || !copy(e, spool, bits) ||
            !copy(e, NULL, e->longest_report - bits))
            return false;
    return true;
}

/* Gives the spool's room back as it goes, where the file system can, so that the disk holds the data once. */
static bool pack_rows(fl_export *e, FILE *spool, uint64_t bytes) {
    enum { STRETCH = 1 << 24 };
    for (uint64_t done = 0; done < bytes; done += STRETCH) {
        if (!copy(e, spool, FL_MIN(bytes - done, STRETCH)))
            return false;
        (void)fallocate(fileno(spool), FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)done, STRETCH);
    }
    return true;
}

static bool pack_array(fl_export *e, int array) {
    const fl_layout *l = &e->layout;
    const array_kind kind = arrays[array].kind;
    const uint64_t bytes = e->rows * row_bytes(e, array);
    const uint64_t used = (uint64_t)l->used, tx = (uint64_t)l->tx, streams = (uint64_t)fl_streams(e->scenario);
    FILE *spool = e->spools[array];
    fl_npy_header header = {arrays[array].type, (int)arrays[array].size, .axes = 1, .shape = {e->rows}};
    if (kind == REPORT)
        header = (fl_npy_header){'u', 1, .axes = 2, .shape = {e->rows, e->longest_report}};
    else if (kind == RESPONSE)
        header = (fl_npy_header){'c', sizeof(fl_cf), .axes = 4, .shape = {e->rows, used, (uint64_t)l->rx, tx}};
    else if (kind == PRECODERS)
        header = (fl_npy_header){'c', sizeof(fl_cf), .axes = 4, .shape = {e->rows, used, tx, streams}};
    if (fseek(spool, 0, SEEK_SET) != 0)
        return cannot_write(e, e->error);
    return start_member(e, arrays[array].name, header, bytes) &&
           (kind == REPORT ? pack_reports(e, spool) : pack_rows(e, spool, bytes));
}

/* As one NumPy string, whose type gives its length in characters of 32 bits. */
static bool pack_settings(const fl_export *e) {
    json_t *settings = fl_settings_json(e->scenario);
    char *text = json_dumps(settings, JSON_ENSURE_ASCII);
    const size_t length = text ? strlen(text) : 0;
    bool ok = text && start_member(e, "settings", (fl_npy_header){.kind = 'U', .item_bytes = (int)length},
                                   length * sizeof(uint32_t));
    for (size_t i = 0; ok && i < length; i++)
        ok = put(e, &(uint32_t){(uint32_t)text[i]}, sizeof(uint32_t));
    free(text);
    json_decref(settings);
    return ok;
}

static bool pack_description(const fl_export *e) {
    const fl_layout *l = &e->layout;
    const fl_npy_header frequencies = {'f', sizeof(double), .axes = 1, .shape = {(uint64_t)l->used}};
    bool ok =
        start_member(e, "version", (fl_npy_header){.kind = 'i', .item_bytes = sizeof(int64_t)}, sizeof(int64_t)) &&
        put(e, &(int64_t){FL_EXPORT_FORMAT}, sizeof(int64_t)) && pack_settings(e) &&
        start_member(e, "frequencies_hz", frequencies, (size_t)l->used * sizeof(double));
    for (int k = 0; ok && k < l->used; k++)
        ok = put(e, &(double){fl_frequency(l, k) * e->scenario->ofdm.sample_rate_hz / l->fft}, sizeof(double));
    return ok;
}

bool fl_export_finish(fl_export *export, fl_error *error) {
    fl_export *e = export;
    fl_error_set(error, FL_FAILED, "%s: cannot pack the arrays", e->output->path); /* unless a write says why */
    e->error = error;
    e->zip = archive_write_new();
    bool ok = e->zip && archive_write_set_format_zip(e->zip) == ARCHIVE_OK &&
              archive_write_zip_set_compression_store(e->zip) == ARCHIVE_OK &&
              archive_write_set_bytes_in_last_block(e->zip, 1) == ARCHIVE_OK &&
              archive_write_open(e->zip, e, NULL, write_output, NULL) == ARCHIVE_OK && pack_description(e);
    for (int i = 0; ok && i < FL_COUNT(arrays); i++)
        ok = pack_array(e, i);
    ok = ok && archive_write_close(e->zip) == ARCHIVE_OK;
    if (e->zip && !ok)
        archive_write_fail(e->zip);
    archive_write_free(e->zip);
    return ok && fl_output_commit(e->output, error);
}

uint64_t fl_export_rows(const fl_export *export) {
    return export->rows;
}

void fl_export_abandon(fl_export *export) {
    fl_output_abandon(export->output);
}
