#include "tests/support/support.h"

#include <ftw.h>

#include "cli/runner/runner.h"
#include "common/base/output.h"
#include "common/program/program.h"
#include "common/rules/resolve.h"

fl_arena arena;
fl_error error;
static char *folder;

int start_up(void **state) {
    (void)state;
    return !fl_program_start("test", &error);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status;
    (void)kind;
    (void)place;
    return remove(path);
}

int clean_up(void **state) {
    (void)state;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", folder ? folder : "");
    fl_arena_release(&arena); /* which also ends the processes that write there */
    folder = NULL;
    return *path ? nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS) : 0;
}

void give_up(const char *file, int line, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    _fail(file, line);
    abort();
}

void check_between(const char *file, int line, const char *what, double value, double low, double high) {
    if (!(value >= low && value <= high))
        give_up(file, line, "%s is %.9g, not from %.9g to %.9g", what, value, low, high);
}

char *text(const char *format, ...) {
    char *result = NULL;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&result, format, arguments);
    va_end(arguments);
    require(length >= 0, "out of memory");
    fl_arena_defer(&arena, free, result);
    return result;
}

char *scratch(const char *name) {
    if (!folder)
        folder = mkdtemp(text("/tmp/fadeloop-test-XXXXXX"));
    require(folder, "cannot make a folder");
    return text("%s/%s", folder, name);
}

char *write_bytes(const char *name, const void *bytes, size_t size) {
    char *path = scratch(name);
    assert_ok(fl_write_file(path, bytes, size, &error));
    return path;
}

char *write_text(const char *name, const char *content) {
    return write_bytes(name, content, strlen(content));
}

char *read_file(const char *path, size_t *size) {
    FILE *file = fopen(path, "rb");
    require(file, "cannot open %s", path);
    fseek(file, 0, SEEK_END);
    const size_t length = (size_t)ftell(file);
    char *bytes = FL_NEW(&arena, char, length + 1);
    rewind(file);
    const size_t got = fread(bytes, 1, length, file);
    fclose(file);
    if (size)
        *size = got;
    return bytes;
}

bool try_scenario(const char *assignments, fl_scenario *scenario) {
    fl_scenario_defaults(scenario);
    for (char *rest = text("%s", assignments), *one = NULL; (one = strsep(&rest, " "));)
        if (*one && !fl_scenario_assign(scenario, one, &error))
            return false;
    return fl_scenario_resolve(scenario, &error);
}

fl_scenario *scenario_of(const char *assignments) {
    fl_scenario *scenario = FL_NEW(&arena, fl_scenario, 1);
    assert_ok(try_scenario(assignments, scenario));
    return scenario;
}

static void release_json(void *json) {
    json_decref(json);
}

json_t *try_link(const char *assignments) {
    fl_scenario scenario;
    json_t *result = try_scenario(assignments, &scenario) ? fl_run_in_process(&scenario, &error) : NULL;
    fl_arena_defer(&arena, release_json, result);
    return result;
}

json_t *run_link(const char *assignments) {
    json_t *result = try_link(assignments);
    assert_ok(result);
    return result;
}

double ber_of(const char *assignments) {
    return field(run_link(assignments), "ber");
}

json_t *parse_json(const char *json) {
    json_t *parsed = json_loads(json, 0, NULL);
    require(parsed, "not JSON: %s", json);
    fl_arena_defer(&arena, release_json, parsed);
    return parsed;
}

double field(const json_t *result, const char *name) {
    const double value = fl_result_number(result, name);
    require(!isnan(value), "the result has no number %s", name);
    return value;
}

double gaussian_tail(double x) {
    return erfc(x / sqrt(2)) / 2;
}

double rayleigh_ber(double mean, int branches) {
    const double p = (1 - sqrt(mean / (1 + mean))) / 2;
    double sum = 0, term = 1;
    for (int k = 0; k < branches; k++) {
        sum += term;
        term *= (1 - p) * (branches + k) / (k + 1);
    }
    return pow(p, branches) * sum;
}
