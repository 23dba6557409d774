#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/base/output.h"

static const struct {
    const char *name;
    fuzz_target *run;
} targets[] = {{"scenario", fuzz_scenario}, {"study", fuzz_study},     {"codebook", fuzz_codebook},
               {"table", fuzz_table},       {"wire", fuzz_wire},       {"report", fuzz_report},
               {"sigmf", fuzz_sigmf},       {"wav", fuzz_wav},         {"npy", fuzz_npy},
               {"http", fuzz_http},         {"trace", fuzz_trace},     {"paths", fuzz_paths},
               {"network", fuzz_network},   {"message", fuzz_message}, {"attendance", fuzz_attendance}};

const char *fuzz_target_name(int row) {
    return row < FL_COUNT(targets) ? targets[row].name : NULL;
}

void fuzz_abort(const trial *t, const char *file, int line, const char *what) {
    fprintf(stderr, "%s:%d: broken promise: %s (%s)\n", file, line, what, t->error.message);
    abort();
}

bool fuzz_run(const char *target, const uint8_t *bytes, size_t size, fl_error *error) {
    trial t = {.bytes = bytes, .size = size};
    int row = 0;
    while (row < FL_COUNT(targets) && strcmp(target, targets[row].name) != 0)
        row++;
    promise(&t, row < FL_COUNT(targets));
    const bool accepted = targets[row].run(&t);
    promise(&t, accepted || (t.error.status != FL_OK && *t.error.message));
    fl_arena_release(&t.arena);
    *error = t.error;
    return accepted;
}

static const uint8_t *take(trial *t, size_t size) {
    t->size -= size;
    t->bytes += size;
    return t->bytes - size;
}

int take_byte(trial *t) {
    return t->size ? *take(t, 1) : 0;
}

char *take_line(trial *t) {
    const uint8_t *end = memchr(t->bytes, '\n', t->size);
    const size_t length = end ? (size_t)(end - t->bytes) : t->size;
    char *line = FL_NEW(&t->arena, char, length + 1);
    memcpy(line, take(t, length), length);
    take_byte(t);
    return line;
}

static char folder[] = "/tmp/fadeloop-fuzz-XXXXXX";

static void remove_folder(void) {
    rmdir(folder);
}

static void remove_file(void *path) {
    unlink(path);
}

const char *take_file(trial *t, const char *name, size_t size) {
    static bool made;
    promise(t, made || (mkdtemp(folder) && atexit(remove_folder) == 0));
    made = true;
    char *path = FL_NEW(&t->arena, char, PATH_MAX);
    snprintf(path, PATH_MAX, "%s/%s", folder, name);
    fl_arena_defer(&t->arena, remove_file, path);
    FILE *file = fopen(path, "wbe");
    promise(t, file && fwrite(take(t, size), 1, size, file) == size && fclose(file) == 0);
    return path;
}
