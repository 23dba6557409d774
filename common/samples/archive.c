#include "common/samples/archive.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "common/samples/names.h"

enum { BLOCK_BYTES = 1 << 16 };

/* libarchive converts members' names to and from the thread's locale, and ours would lose all but ASCII. */
static locale_t enter_utf8(void) {
    const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    return utf8 ? uselocale(utf8) : (locale_t)0;
}

static void leave_utf8(locale_t before) {
    if (before)
        freelocale(uselocale(before));
}

static void free_archive(void *archive) {
    archive_free(archive);
}

static const char *cause_of(struct archive *archive) {
    const char *cause = archive_error_string(archive);
    return cause ? cause : "damaged";
}

static bool damaged(const char *path, const char *cause, fl_error *error) {
    return fl_reject(error, "%s: cut short, damaged, or not a SigMF archive: %s", path, cause);
}

static struct archive *start_reading(fl_arena *arena, const char *path, fl_error *error) {
    struct archive *archive = archive_read_new();
    fl_arena_defer(arena, free_archive, archive);
    arena->exhausted |= !archive;
    if (!fl_arena_ok(arena, error))
        return NULL;
    archive_read_support_format_tar(archive);
    archive_read_support_format_zip(archive);
    archive_read_support_filter_gzip(archive);
    archive_read_support_filter_xz(archive);
    const bool opened = archive_read_open_filename(archive, path, BLOCK_BYTES) >= ARCHIVE_WARN;
    return opened || damaged(path, cause_of(archive), error) ? archive : NULL;
}

/* Moves to the next file, or sets `*entry` to NULL at the end. Skips the "._" twins that macOS adds. */
static bool next_file(struct archive *archive, const char *path, struct archive_entry **entry, char name[PATH_MAX],
                      fl_error *error) {
    const locale_t before = enter_utf8();
    int status = ARCHIVE_OK;
    bool found = false;
    while (!found && (status = archive_read_next_header(archive, entry)) >= ARCHIVE_WARN && status != ARCHIVE_EOF) {
        const char *own = archive_entry_pathname(*entry);
        found = own && archive_entry_filetype(*entry) == AE_IFREG && strncmp(basename(own), "._", 2) != 0 &&
                snprintf(name, PATH_MAX, "%s", own) < PATH_MAX;
    }
    leave_utf8(before);
    *entry = found ? *entry : NULL;
    return status >= ARCHIVE_WARN || damaged(path, cause_of(archive), error);
}

/* libarchive does not check a gzip file's CRC. */
static bool check_gzip(const char *path, fl_error *error) {
    char block[BLOCK_BYTES];
    gzFile file = gzopen(path, "rbe");
    int count = file ? 1 : -1;
    while (count > 0)
        count = gzread(file, block, sizeof block);
    return (gzclose(file) == Z_OK && count == 0) || damaged(path, "it fails gzip's check", error);
}

static void count_member(fl_members *members, const char *name, const char *ending) {
    if (fl_has_suffix(name, ending) && members->count++ == 0)
        snprintf(members->first, sizeof members->first, "%s", name);
}

static bool list(fl_archive *found, fl_arena *scratch, fl_error *error) {
    struct stat status;
    if (stat(found->path, &status) != 0 || access(found->path, R_OK) != 0)
        return fl_reject(error, "%s: cannot open: %s", found->path, strerror(errno));
    if (!S_ISREG(status.st_mode))
        return fl_reject(error, "%s: an archive must be a regular file, since it is read more than once", found->path);
    struct archive *archive = start_reading(scratch, found->path, error);
    struct archive_entry *entry = NULL;
    char name[PATH_MAX];
    if (!archive)
        return false;
    while (next_file(archive, found->path, &entry, name, error)) {
        if (!entry)
            return archive_filter_code(archive, 0) != ARCHIVE_FILTER_GZIP || check_gzip(found->path, error);
        count_member(&found->metas, name, FL_META_ENDING);
        count_member(&found->datasets, name, FL_DATA_ENDING);
        count_member(&found->collections, name, FL_COLLECTION_ENDING);
    }
    return false;
}

fl_archive *fl_archive_list(fl_arena *arena, const char *path, fl_error *error) {
    fl_archive *found = fl_arena_object(arena, sizeof *found, error);
    if (!found || !fl_files_note_input(path, error))
        return NULL;
    found->path = path;
    fl_arena scratch = {0};
    const bool ok = list(found, &scratch, error);
    fl_arena_release(&scratch);
    return ok ? found : NULL;
}

bool fl_member_open(fl_arena *arena, const fl_archive *archive, const char *name, fl_member **member, uint64_t *size,
                    fl_error *error) {
    struct archive *reading = start_reading(arena, archive->path, error);
    struct archive_entry *entry = NULL;
    char own[PATH_MAX];
    if (!reading)
        return false;
    while (next_file(reading, archive->path, &entry, own, error)) {
        if (entry && strcmp(own, name) != 0)
            continue;
        *member = entry ? reading : NULL;
        *size = entry && archive_entry_size_is_set(entry) ? (uint64_t)archive_entry_size(entry) : UINT64_MAX;
        return true;
    }
    return false;
}

ssize_t fl_member_read(fl_member *member, void *bytes, size_t size, fl_error *error) {
    const ssize_t count = archive_read_data(member, bytes, size);
    if (count >= 0)
        return count;
    fl_error_set(error, FL_BAD_INPUT, "cut short or damaged: %s", cause_of(member));
    return -1;
}

/* Noise does not compress, so the quickest levels do as well as any. */
static bool choose_form(struct archive *archive, const char *name) {
    if (fl_has_suffix(name, ".zip"))
        return archive_write_set_format_zip(archive) == ARCHIVE_OK &&
               archive_write_set_format_option(archive, "zip", "compression-level", "1") == ARCHIVE_OK;
    const int filter = fl_has_suffix(name, ".gz")   ? ARCHIVE_FILTER_GZIP
                       : fl_has_suffix(name, ".xz") ? ARCHIVE_FILTER_XZ
                                                    : ARCHIVE_FILTER_NONE;
    return archive_write_set_format_pax(archive) == ARCHIVE_OK &&
           (filter == ARCHIVE_FILTER_NONE ||
            (archive_write_add_filter(archive, filter) == ARCHIVE_OK &&
             archive_write_set_filter_option(archive, NULL, "compression-level", "1") == ARCHIVE_OK));
}

/* The member is STEM/STEM`ending`. */
static bool add_member(struct archive *archive, const char *name, const char *ending, int fd) {
    const char *last = basename(name);
    const int stem = (int)(fl_ending_of(last) - last);
    const off_t size = lseek(fd, 0, SEEK_END);
    char block[BLOCK_BYTES];
    snprintf(block, sizeof block, "%.*s%s%.*s%s", stem, last, stem ? "/" : "", stem, last, ending);
    struct archive_entry *entry = archive_entry_new();
    if (!entry)
        return false;
    archive_entry_set_pathname(entry, block);
    archive_entry_set_mode(entry, AE_IFREG | 0644);
    archive_entry_set_size(entry, size);
    bool ok = archive_write_header(archive, entry) >= ARCHIVE_WARN;
    archive_entry_free(entry);
    for (off_t at = 0; ok && at < size;) {
        const ssize_t count = pread(fd, block, sizeof block, at);
        ok = count > 0 && archive_write_data(archive, block, (size_t)count) == count;
        at += count;
    }
    return ok;
}

bool fl_archive_write(fl_output *output, const char *name, int meta, int data, fl_error *error) {
    const locale_t before = enter_utf8();
    struct archive *archive = archive_write_new();
    const bool ok = archive && choose_form(archive, name) && archive_write_open_fd(archive, output->fd) == ARCHIVE_OK &&
                    add_member(archive, name, FL_META_ENDING, meta) &&
                    add_member(archive, name, FL_DATA_ENDING, data) && archive_write_close(archive) == ARCHIVE_OK;
    if (!ok) {
        const int cause = archive && archive_errno(archive) > 0 ? archive_errno(archive) : errno;
        fl_error_set(error, FL_FAILED, "%s: cannot write: %s", output->path, strerror(cause));
        if (archive)
            archive_write_fail(archive); /* or freeing it would pad the unfinished member to its size */
    }
    archive_write_free(archive);
    leave_utf8(before);
    return ok;
}
