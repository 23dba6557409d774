#include "common/propagation/paths.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "common/npy/npy.h"
#include "common/propagation/profile.h"

enum { CHUNK_BYTES = 1 << 14, GAIN_AXES = 4 };

/* Deflate cannot shrink anything more than this, so a small file cannot ask for much memory. */
#define MOST_COMPRESSION 1040.0

typedef struct {
    fl_arena *arena;
    struct archive *archive;
    double file_bytes;
    fl_npy_header header; /* of the array that is being read */
    fl_paths paths;
    int delay_count;
    bool has_step;
    double version;
} reader;

static bool read_bytes(void *archive, void *bytes, size_t size) {
    for (size_t done = 0; done < size;) {
        const la_ssize_t count = archive_read_data(archive, (char *)bytes + done, size - done);
        if (count <= 0)
            return false;
        done += (size_t)count;
    }
    return true;
}

static bool reject_damage(fl_error *error) {
    return fl_reject(error, "is cut short or damaged; save the file again");
}

static bool reject_shape(const reader *r, const char *expected, fl_error *error) {
    char shape[FL_NPY_WRITTEN_HEADER] = "";
    fl_npy_append_shape(&r->header, shape, sizeof shape);
    return fl_reject(error, "has the shape %s, but must be %s", shape, expected);
}

static bool read_reals(reader *r, double *values, fl_error *error) {
    unsigned char item[sizeof(fl_cd)];
    if (r->header.kind == 'c')
        return fl_reject(error, "is complex, but must be real");
    for (uint64_t i = 0; i < fl_npy_count(&r->header); i++) {
        if (!read_bytes(r->archive, item, (size_t)r->header.item_bytes))
            return reject_damage(error);
        values[i] = creal(fl_npy_value(&r->header, item));
    }
    return true;
}

static bool read_number(reader *r, double *value, fl_error *error) {
    return fl_npy_count(&r->header) == 1 ? read_reals(r, value, error) : reject_shape(r, "one number", error);
}

static bool read_version(reader *r, fl_error *error) {
    return read_number(r, &r->version, error) &&
           (r->version == FL_PATHS_FORMAT ||
            fl_reject(error, "is %g, but this release reads version %d; use a later one", r->version, FL_PATHS_FORMAT));
}

static bool read_step(reader *r, fl_error *error) {
    r->has_step = true;
    return read_number(r, &r->paths.step, error);
}

static bool read_delays(reader *r, fl_error *error) {
    const uint64_t count = fl_npy_count(&r->header);
    if (r->header.axes && r->header.shape[r->header.axes - 1] != count)
        return reject_shape(r, "[path]: a path has one delay at all times and between all antennas", error);
    if (count > FL_MAX_PATHS)
        return fl_reject(error, "has %.0f paths, and the limit is %d; keep the strongest", (double)count, FL_MAX_PATHS);
    double *delays = FL_NEW(r->arena, double, count);
    r->paths.delays = delays;
    r->delay_count = (int)count;
    return fl_arena_ok(r->arena, error) && read_reals(r, delays, error);
}

/* Where the value that a Fortran-ordered array stores as number `stored` lies in C order. */
static size_t c_index(const fl_npy_header *header, size_t stored) {
    size_t index = 0;
    for (int axis = 0; axis < header->axes; axis++) {
        index = index * header->shape[axis] + stored % header->shape[axis];
        stored /= header->shape[axis];
    }
    return index;
}

static bool read_gains(reader *r, fl_error *error) {
    const fl_npy_header *h = &r->header;
    const size_t count = fl_npy_count(h), item = (size_t)h->item_bytes;
    if (h->axes != GAIN_AXES || count == 0)
        return reject_shape(r, "[time, rx, tx, path], with at least one of each", error);
    if (count > FL_MOST_PATH_GAINS)
        return fl_reject(error, "has %zu values, and the limit is %d; use fewer times or paths", count,
                         FL_MOST_PATH_GAINS);
    if ((double)(count * item) > MOST_COMPRESSION * r->file_bytes)
        return reject_damage(error);
    fl_cf *gains = fl_arena_object(r->arena, count * sizeof *gains, error);
    if (!gains)
        return false;
    r->paths = (fl_paths){(int)h->shape[0], (int)h->shape[1], (int)h->shape[2], (int)h->shape[3], gains,
                          r->paths.delays,  r->paths.step};
    for (size_t done = 0; done < count;) {
        unsigned char chunk[CHUNK_BYTES];
        const size_t run = FL_MIN(count - done, sizeof chunk / item);
        if (!read_bytes(r->archive, chunk, run * item))
            return reject_damage(error);
        for (size_t i = 0; i < run; i++, done++)
            gains[h->fortran_order ? c_index(h, done) : done] = (fl_cf)fl_npy_value(h, &chunk[i * item]);
    }
    return true;
}

/* Reading past the last value makes libarchive compare the member's CRC. */
static bool check_end(const reader *r, fl_error *error) {
    char extra = 0;
    return archive_read_data(r->archive, &extra, 1) == 0 || reject_damage(error);
}

/* Other arrays may be in the file, and are passed over. */
static bool read_member(reader *r, const char *member, unsigned *seen, fl_error *error) {
    static const struct {
        const char *name, *member;
        bool (*read)(reader *, fl_error *);
    } arrays[] = {{"version", "version.npy", read_version},
                  {"gains", "gains.npy", read_gains},
                  {"delays", "delays.npy", read_delays},
                  {"step", "step.npy", read_step}};
    for (int i = 0; i < FL_COUNT(arrays); i++) {
        if (strcmp(member, arrays[i].member) != 0)
            continue;
        if (*seen >> i & 1)
            return fl_reject(error, "has two arrays named %s", arrays[i].name);
        *seen |= 1U << i;
        fl_error cause;
        if (fl_npy_read_header(read_bytes, r->archive, &r->header, &cause) && arrays[i].read(r, &cause) &&
            check_end(r, &cause))
            return true;
        fl_error_set(error, cause.status, "%s %s", arrays[i].name, cause.message);
        return false;
    }
    return true;
}

#define HOW_TO_SAVE "write it with numpy.savez(file, gains=..., delays=..., step=...)"

static bool read_archive(reader *r, const char *file, fl_error *error) {
    struct archive_entry *entry = NULL;
    unsigned seen = 0;
    archive_read_support_format_zip(r->archive);
    int status = archive_read_open_filename(r->archive, file, CHUNK_BYTES);
    if (status != ARCHIVE_OK && archive_errno(r->archive) == EACCES)
        return fl_reject(error, "%s", strerror(EACCES));
    if (status != ARCHIVE_OK)
        return fl_reject(error, "is not an .npz file; " HOW_TO_SAVE);
    while ((status = archive_read_next_header(r->archive, &entry)) == ARCHIVE_OK || status == ARCHIVE_WARN) {
        const char *member = archive_entry_pathname(entry);
        if (member && !read_member(r, member, &seen, error))
            return false;
    }
    if (status != ARCHIVE_EOF)
        return reject_damage(error);
    const char *missing = !r->paths.gains                      ? "gains"
                          : !r->paths.delays                   ? "delays"
                          : !r->has_step && r->paths.times > 1 ? "step"
                                                               : NULL;
    if (missing)
        return fl_reject(error, "has no array named %s; " HOW_TO_SAVE, missing);
    return r->delay_count == r->paths.count ||
           fl_reject(error, "delays has %d paths, but gains[time, rx, tx, path] has %d; check the order of its axes",
                     r->delay_count, r->paths.count);
}

static bool read_file(reader *r, const char *file, fl_error *error) {
    struct stat status;
    if (stat(file, &status) != 0)
        return fl_reject(error, "%s", strerror(errno));
    if (!S_ISREG(status.st_mode))
        return fl_reject(error, "is not an ordinary file");
    r->file_bytes = (double)status.st_size;
    r->archive = archive_read_new();
    if (!r->archive)
        return fl_fail(error, "out of memory");
    const bool ok = read_archive(r, file, error);
    archive_read_free(r->archive);
    return ok;
}

const fl_paths *fl_paths_read(fl_arena *arena, const char *file, fl_error *error) {
    reader *r = fl_arena_object(arena, sizeof *r, error);
    if (!r)
        return NULL;
    r->arena = arena;
    if (read_file(r, file, error))
        return &r->paths;
    fl_error_prefix(error, "%s", file);
    return NULL;
}
