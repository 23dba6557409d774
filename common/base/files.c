#include "common/base/files.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_LINKS = 40 };

typedef struct entry {
    struct entry *next;
    bool is_output;
    char path[];
} entry;

static bool watching;
static entry *entries;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* over `entries` */

void fl_files_watch(void) {
    watching = true;
}

static bool is_standard(const char *path) {
    return strcmp(path, "-") == 0;
}

static bool identify(const char *path, int standard, struct stat *status) {
    return (is_standard(path) ? fstat(standard, status) : stat(path, status)) == 0;
}

static bool same_inode(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* "-" means the descriptor that is given beside each path. */
static bool same_regular(const char *a, int a_standard, const char *b, int b_standard) {
    struct stat first, second;
    return identify(a, a_standard, &first) && identify(b, b_standard, &second) && S_ISREG(first.st_mode) &&
           same_inode(&first, &second);
}

bool fl_same_file(const char *input, const char *output) {
    return same_regular(input, STDIN_FILENO, output, STDOUT_FILENO);
}

bool fl_follow_links(const char *path, char target[PATH_MAX]) {
    if (snprintf(target, PATH_MAX, "%s", path) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return false;
    }
    for (int links = 0; links < MOST_LINKS; links++) {
        char content[PATH_MAX];
        const ssize_t length = readlink(target, content, sizeof content);
        if (length <= 0)
            return true;
        const size_t folder = *content == '/' ? 0 : strlen(target) - strlen(basename(target));
        if (folder + (size_t)length >= PATH_MAX) {
            errno = ENAMETOOLONG;
            return false;
        }
        memcpy(target + folder, content, (size_t)length);
        target[folder + (size_t)length] = '\0';
    }
    errno = ELOOP;
    return false;
}

/* For a file that need not exist: the folder that it would be made in, and its name there. */
static bool locate(const char *path, struct stat *folder, char name[PATH_MAX]) {
    char target[PATH_MAX];
    if (!fl_follow_links(path, target))
        return false;
    char *last = basename(target);
    snprintf(name, PATH_MAX, "%s", last);
    *last = '\0';
    return stat(*target ? target : ".", folder) == 0;
}

/* Two outputs may share a device such as /dev/null, but not a file or a pipe. */
static bool outputs_collide(const char *a, const char *b) {
    struct stat first, second;
    char first_name[PATH_MAX], second_name[PATH_MAX];
    if (identify(a, STDOUT_FILENO, &first) && identify(b, STDOUT_FILENO, &second))
        return same_inode(&first, &second) && !S_ISCHR(first.st_mode);
    return locate(a, &first, first_name) && locate(b, &second, second_name) && same_inode(&first, &second) &&
           strcmp(first_name, second_name) == 0;
}

static const char *output_name(const char *path) {
    return is_standard(path) ? "standard output" : path;
}

static bool spares(const char *output, const char *input, fl_error *error) {
    return !fl_same_file(input, output) ||
           fl_reject(error, "%s: the output would overwrite the input %s; choose another name", output_name(output),
                     is_standard(input) ? "that is on standard input" : input);
}

static bool agrees(const entry *known, const char *path, bool is_output, fl_error *error) {
    if (known->is_output != is_output)
        return is_output ? spares(path, known->path, error) : spares(known->path, path, error);
    return !is_output || !outputs_collide(known->path, path) ||
           fl_reject(error, "%s: two outputs would be written there (the other as %s); give each a name of its own",
                     output_name(path), output_name(known->path));
}

/* Returns the path's entry, or NULL if it disagrees with another. */
static entry *enter(const char *path, bool is_output, fl_error *error) {
    for (entry *known = entries; known; known = known->next) {
        if (!is_output && !known->is_output && strcmp(known->path, path) == 0)
            return known;
        if (!agrees(known, path, is_output, error))
            return NULL;
    }
    entry *added = malloc(sizeof *added + strlen(path) + 1);
    if (!added) {
        fl_error_set(error, FL_FAILED, "out of memory");
        return NULL;
    }
    added->next = entries;
    added->is_output = is_output;
    memcpy(added->path, path, strlen(path) + 1);
    entries = added;
    return added;
}

static entry *enter_locked(const char *path, bool is_output, fl_error *error) {
    pthread_mutex_lock(&lock);
    entry *added = enter(path, is_output, error);
    pthread_mutex_unlock(&lock);
    return added;
}

static void forget(void *gone) {
    pthread_mutex_lock(&lock);
    entry **link = &entries;
    while (*link != gone)
        link = &(*link)->next;
    *link = (*link)->next;
    pthread_mutex_unlock(&lock);
    free(gone);
}

bool fl_files_note_input(const char *path, fl_error *error) {
    return !watching || enter_locked(path, false, error);
}

bool fl_files_reserve_output(fl_arena *arena, const char *path, fl_error *error) {
    if (!watching)
        return true;
    entry *added = enter_locked(path, true, error);
    if (!added)
        return false;
    fl_arena_defer(arena, forget, added);
    for (int fd = STDOUT_FILENO; fd <= STDERR_FILENO; fd++)
        if (!is_standard(path) && same_regular(path, fd, "-", fd))
            return fl_reject(error, "%s: standard %s goes there too; give each a name of its own", path,
                             fd == STDOUT_FILENO ? "output" : "error");
    return fl_arena_ok(arena, error);
}

static bool lists(const char *list, const char *ending) {
    const size_t length = strlen(ending);
    for (const char *at = list; (at = strcasestr(at, ending)); at += length)
        if (at[length] == ' ' || at[length] == '\0')
            return true;
    return false;
}

const char *fl_other_format(const char *path, const char *own) {
    static const char known[] =
        ".csv .tsv .txt .text .json .jsonl .xml .yaml .yml .toml .ini .md .tex .html .htm .py .m "       /* text */
        ".xlsx .xlsm .xls .ods .numbers .docx .doc .odt .pdf .svg .eps .png .jpg .jpeg .gif .tif .tiff " /* documents */
        ".npy .npz .mat .h5 .hdf .hdf5 .nc .pkl .pickle .pt .parquet .feather .arrow .rds .rdata "       /* arrays */
        ".sqlite .db .fits .tdms .pcap .pcapng .vrt .vita49 .blue .wv .sdriq .ziq .tiq .r3f .sdf "       /* captures */
        ".wav .wave .rf64 .w64 .flac .mp3 .ogg .opus .aac .m4a .aif .aiff .au .caf .mp4 "                /* sound */
        ".gz .tgz .xz .bz2 .zst .lz4 .lzma .zip .7z .rar .tar "                                          /* archives */
        ".sigmf .sigmf-meta .sigmf-data .sigmf-collection";
    const char *ending = strrchr(basename(path), '.');
    return ending && lists(known, ending) && !lists(own, ending) ? ending : NULL;
}
