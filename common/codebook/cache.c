#include "common/codebook/cache.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "common/base/output.h"
#include "common/base/text.h"

/* Raise this when a search changes, so that old entries are not taken for new ones. */
enum { SEARCH_VERSION = 1 };

static bool find_place(const fl_codebook *book, const char *kind, char path[PATH_MAX]) {
    const char *cache = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    *path = '\0';
    if (cache && *cache == '/')
        fl_append(path, PATH_MAX, "%s", cache);
    else if (home && *home == '/')
        fl_append(path, PATH_MAX, "%s/.cache", home);
    else
        return false;
    mkdir(path, 0700);
    fl_append(path, PATH_MAX, "/fadeloop");
    mkdir(path, 0700);
    fl_append(path, PATH_MAX, "/%s-%d-%dx%d-%d.bin", kind, SEARCH_VERSION, book->tx, book->streams, book->size);
    return strlen(path) + 1 < PATH_MAX;
}

static size_t count_of(const fl_codebook *book) {
    return (size_t)book->size * (size_t)(book->tx * book->streams);
}

bool fl_cache_fetch(fl_codebook *book, const char *kind) {
    char path[PATH_MAX];
    FILE *file = find_place(book, kind, path) ? fopen(path, "rbe") : NULL;
    if (!file)
        return false;
    uint64_t digest = 0;
    const bool whole = fread(book->entries, sizeof *book->entries, count_of(book), file) == count_of(book) &&
                       fread(&digest, sizeof digest, 1, file) == 1;
    fclose(file);
    return whole && digest == fl_codebook_digest(book);
}

void fl_cache_store(const fl_codebook *book, const char *kind) {
    char path[PATH_MAX];
    const uint64_t digest = fl_codebook_digest(book);
    fl_arena arena = {0};
    fl_error ignored;
    fl_output *output = find_place(book, kind, path) ? fl_output_open(&arena, path, &ignored) : NULL;
    if (output && fl_output_write(output, book->entries, count_of(book) * sizeof *book->entries, &ignored) &&
        fl_output_write(output, &digest, sizeof digest, &ignored))
        fl_output_commit(output, &ignored);
    fl_arena_release(&arena);
}
