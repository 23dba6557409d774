/* What the tests share. They run from the project's root, with FADELOOP_BIN naming the folder of the programs. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/arena.h"
#include "common/link/result.h"

#define TEST(name) static void name(void **state __attribute__((unused)))

/* Opens a test that the sanitizers skip: it keeps real time, or takes very many frames through code that others cover.
 */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define NEEDS_FULL_SPEED() skip()
#else
#define NEEDS_FULL_SPEED()
#endif
#define CASE(name) cmocka_unit_test_teardown(name, clean_up)
#define RUN_TESTS(...)                                                                                                 \
    int main(void) {                                                                                                   \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                                               \
        cmocka_set_test_filter(getenv("CASES"));                                                                       \
        return cmocka_run_group_tests(tests, start_up, NULL);                                                          \
    }

int start_up(void **state);
int clean_up(void **state);

/* Released after each test. */
extern fl_arena arena;
extern fl_error error;

/* Ends the test as failed. */
_Noreturn void give_up(const char *file, int line, const char *format, ...) FL_PRINTF(3);
#define require(condition, ...) ((condition) ? (void)0 : give_up(__FILE__, __LINE__, __VA_ARGS__))

/* For calls that fill `error`. */
#define assert_ok(call) require(call, "%s", error.message)

void check_between(const char *file, int line, const char *what, double value, double low, double high);
#define assert_between(value, low, high) check_between(__FILE__, __LINE__, #value, value, low, high)
#define assert_near(value, expected, tolerance)                                                                        \
    assert_between(value, (expected) - (tolerance), (expected) + (tolerance))
#define assert_relative(value, expected, share) assert_near(value, expected, (share)*fabs((double)(expected)))
#define assert_contains(whole, part) require(strstr(whole, part), "'%s' is not in: %s", part, whole)

/* A formatted string that lasts until the test ends. */
char *text(const char *format, ...) FL_PRINTF(1);

/* A path in a folder that goes when the test ends. */
char *scratch(const char *name);
char *write_bytes(const char *name, const void *bytes, size_t size);
char *write_text(const char *name, const char *content);

/* With a terminator after it. `size` may be NULL. */
char *read_file(const char *path, size_t *size);

/* The defaults with these space-separated assignments, resolved. */
bool try_scenario(const char *assignments, fl_scenario *scenario);
fl_scenario *scenario_of(const char *assignments);

/* Runs that scenario in this process. The result lasts until the test ends. The first is NULL if it fails. */
json_t *try_link(const char *assignments);
json_t *run_link(const char *assignments);
double ber_of(const char *assignments);
json_t *parse_json(const char *json);

/* Fails if the field is absent or null. */
double field(const json_t *result, const char *name);

/* The Gaussian tail, and the bit error rate of BPSK with `branches` combined Rayleigh branches of mean Eb/N0 `mean`. */
double gaussian_tail(double x);
double rayleigh_ber(double mean, int branches);

/* The link that most tests vary: 4 by 2 antennas, two QPSK streams, 64 packed codewords. */
#define CLOSED_LOOP "link.tx_antennas=4 link.rx_antennas=2 precoder.type=linear "

/* Runs the statement that follows with `dsp` at each vector level that this CPU has, plain C first. */
#define FOR_EACH_LEVEL(dsp) for (int level_ = 0; ((dsp) = fl_dsp_level(level_)); level_++)
