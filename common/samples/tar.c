#include "common/samples/tar.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/base/text.h"

enum { BLOCK_BYTES = 1 << 16 };

static void free_archive(void *archive) {
    archive_free(archive);
}

static const char *cause_of(struct archive *archive) {
    const char *cause = archive_error_string(archive);
    return cause ? cause : "damaged";
}

/* Stops at member number `wanted` of those with the suffix. Returns how many it saw, or -1. */
static int scan(struct archive *archive, const char *path, const char *suffix, int wanted, uint64_t *size) {
    archive_read_support_format_tar(archive);
    int status = archive_read_open_filename(archive, path, BLOCK_BYTES), seen = 0;
    struct archive_entry *entry = NULL;
    while (status >= ARCHIVE_WARN && seen != wanted &&
           (status = archive_read_next_header(archive, &entry)) != ARCHIVE_EOF) {
        const char *name = status >= ARCHIVE_WARN ? archive_entry_pathname(entry) : NULL;
        if (name && fl_has_suffix(name, suffix) && strncmp(basename(name), "._", 2) != 0) { /* macOS adds "._" twins */
            seen++;
            *size = (uint64_t)archive_entry_size(entry);
        }
    }
    return status < ARCHIVE_WARN ? -1 : seen;
}

fl_tar_member *fl_tar_open(fl_arena *arena, const char *path, const char *suffix, uint64_t *size, fl_error *error) {
    struct archive *archive = NULL;
    for (int pass = 0; pass < 2; pass++) { /* one to count, and one to stop at it */
        archive = archive_read_new();
        fl_arena_defer(arena, free_archive, archive);
        arena->exhausted |= !archive;
        if (!fl_arena_ok(arena, error))
            return NULL;
        const int seen = scan(archive, path, suffix, pass ? 1 : 2, size);
        if (seen < 0)
            fl_error_set(error, FL_BAD_INPUT, "%s: cut short, or not a tar archive: %s", path, cause_of(archive));
        else if (seen != 1)
            fl_error_set(error, FL_BAD_INPUT, "%s: holds %s %s file%s", path, seen ? "more than one" : "no", suffix,
                         seen ? "; unpack it and name one" : "");
        if (seen != 1)
            return NULL;
    }
    return archive;
}

ssize_t fl_tar_read(fl_tar_member *member, void *bytes, size_t size, fl_error *error) {
    const ssize_t count = archive_read_data(member, bytes, size);
    if (count >= 0)
        return count;
    fl_error_set(error, FL_BAD_INPUT, "cut short or damaged: %s", cause_of(member));
    return -1;
}

static bool start_member(struct archive *archive, const char *path, const char *suffix, int64_t size) {
    const char *name = basename(path);
    const int stem = (int)(strlen(name) - (fl_has_suffix(name, ".sigmf") ? strlen(".sigmf") : 0));
    char member[2 * NAME_MAX + 16];
    snprintf(member, sizeof member, "%.*s/%.*s%s", stem, name, stem, name, suffix);
    struct archive_entry *entry = archive_entry_new();
    if (!entry)
        return false;
    archive_entry_set_pathname(entry, member);
    archive_entry_set_mode(entry, AE_IFREG | 0644);
    archive_entry_set_size(entry, size);
    const bool ok = archive_write_header(archive, entry) >= ARCHIVE_WARN;
    archive_entry_free(entry);
    return ok;
}

static bool copy_data(struct archive *archive, int data, off_t size) {
    char block[BLOCK_BYTES];
    for (off_t at = 0; at < size;) {
        const ssize_t count = pread(data, block, sizeof block, at);
        if (count <= 0 || archive_write_data(archive, block, (size_t)count) != count)
            return false;
        at += count;
    }
    return true;
}

bool fl_tar_write(fl_output *output, const char *meta, int data, fl_error *error) {
    struct archive *archive = archive_write_new();
    const off_t size = lseek(data, 0, SEEK_END);
    const bool ok = archive && archive_write_set_format_pax(archive) == ARCHIVE_OK &&
                    archive_write_open_fd(archive, output->fd) == ARCHIVE_OK &&
                    start_member(archive, output->path, ".sigmf-meta", (int64_t)strlen(meta)) &&
                    archive_write_data(archive, meta, strlen(meta)) >= 0 &&
                    start_member(archive, output->path, ".sigmf-data", size) && copy_data(archive, data, size) &&
                    archive_write_close(archive) == ARCHIVE_OK;
    if (!ok)
        fl_error_set(error, FL_FAILED, "%s: cannot write: %s", output->path, strerror(errno));
    archive_write_free(archive);
    return ok;
}
