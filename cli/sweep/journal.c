#include "cli/sweep/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/study/owned.h"
#include "cli/study/table.h"
#include "common/base/output.h"

struct fl_journal {
    fl_output file;
    off_t size; /* of its whole records */
};

static void close_journal(void *object) {
    const fl_journal *journal = object;
    if (journal->size == 0)
        unlink(journal->file.path);
    close(journal->file.fd);
}

/* A record lock works over NFS, is not inherited by the points' processes, and goes with a killed sweep. */
static bool lock(fl_output *file, const char *table, struct stat *status, fl_error *error) {
    for (;;) {
        struct stat named;
        file->fd = open(file->path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
        if (file->fd < 0)
            return fl_reject(error, "%s: cannot write: %s", table, strerror(errno));
        const bool locked = fcntl(file->fd, F_SETLK, &(struct flock){.l_type = F_WRLCK}) == 0;
        const int cause = errno;
        if (locked && fstat(file->fd, status) == 0 && stat(file->path, &named) == 0 && named.st_ino == status->st_ino)
            return true;
        close(file->fd); /* if we got the lock, its last holder has just removed the file: try again */
        if (!locked && (cause == EAGAIN || cause == EACCES))
            return fl_reject(error, "%s: another sweep is writing it; wait for that, or choose another --out", table);
        if (!locked)
            return fl_fail(error, "%s: cannot lock: %s", file->path, strerror(cause));
    }
}

static bool read_records(fl_journal *journal, fl_arena *arena, json_t *records, fl_error *error) {
    char *text = fl_arena_object(arena, (size_t)journal->size + 1, error);
    if (!text)
        return false;
    if (pread(journal->file.fd, text, (size_t)journal->size, 0) != journal->size)
        return fl_fail(error, "%s: cannot read: %s", journal->file.path, strerror(errno));
    const char *line = text;
    for (const char *end = NULL; (end = strchr(line, '\n')); line = end + 1)
        if (json_array_append_new(records, json_loadb(line, (size_t)(end - line), 0, NULL)) != 0)
            break;
    journal->size = line - text;
    return true;
}

fl_journal *fl_journal_open(fl_arena *arena, const char *table, json_t *records, fl_error *error) {
    fl_journal *journal = fl_arena_object(arena, sizeof *journal, error);
    struct stat status;
    if (!journal)
        return NULL;
    snprintf(journal->file.path, sizeof journal->file.path, "%s", fl_beside_table(arena, table, FL_JOURNAL));
    if (!lock(&journal->file, table, &status, error))
        return NULL;
    journal->size = status.st_size;
    fl_arena_defer(arena, close_journal, journal);
    return fl_arena_ok(arena, error) && read_records(journal, arena, records, error) ? journal : NULL;
}

/* Drops whatever follows the whole records. */
static bool trim(fl_journal *journal, fl_error *error) {
    return (ftruncate(journal->file.fd, journal->size) == 0 && lseek(journal->file.fd, journal->size, SEEK_SET) >= 0) ||
           fl_fail(error, "%s: cannot write: %s", journal->file.path, strerror(errno));
}

bool fl_journal_add(fl_journal *journal, json_t *record, fl_error *error) {
    fl_arena arena = {0};
    const char *line = fl_json_text(&arena, fl_keep(&arena, record), JSON_COMPACT);
    const bool ok = fl_arena_ok(&arena, error) && trim(journal, error) &&
                    fl_output_write(&journal->file, line, strlen(line), error) &&
                    (fdatasync(journal->file.fd) == 0 ||
                     fl_fail(error, "%s: cannot write: %s", journal->file.path, strerror(errno)));
    journal->size += ok ? (off_t)strlen(line) : 0;
    fl_arena_release(&arena);
    return ok;
}

bool fl_journal_clear(fl_journal *journal, fl_error *error) {
    journal->size = 0;
    return trim(journal, error);
}
