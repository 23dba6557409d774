/* The fuzz targets. Each returns whether the input was accepted, and aborts if the product breaks a promise. */
#pragma once

#include "common/base/arena.h"
#include "common/scenario/scenario.h"

typedef struct {
    fl_arena arena; /* released after each input */
    fl_error error;
    const uint8_t *bytes;
    size_t size;
} trial;

typedef bool fuzz_target(trial *t);

fuzz_target fuzz_scenario, fuzz_study, fuzz_codebook, fuzz_table, fuzz_wire, fuzz_report, fuzz_sigmf, fuzz_wav,
    fuzz_npy, fuzz_http, fuzz_trace, fuzz_paths, fuzz_network, fuzz_message, fuzz_attendance;

/* By row; NULL past the last. Each has its corpus in a folder of that name. */
const char *fuzz_target_name(int row);

/* Runs one input. A refusal must come with a message, which `error` gets. */
bool fuzz_run(const char *target, const uint8_t *bytes, size_t size, fl_error *error);

/* Aborts with the trial's last message unless `condition` holds. */
#define promise(t, condition) ((condition) ? (void)0 : fuzz_abort(t, __FILE__, __LINE__, #condition))
_Noreturn void fuzz_abort(const trial *t, const char *file, int line, const char *what);

/* Cuts one byte off the input; 0 at its end. */
int take_byte(trial *t);

/* Cuts off the bytes up to a newline, or all that are left, as a string. */
char *take_line(trial *t);

/* Moves the next `size` bytes into a file of this name, in a folder of our own, and returns its path. */
const char *take_file(trial *t, const char *name, size_t size);

/* One of a table of small links that between them send every kind of report. 'a' is the first. Saved inputs start with
 * these letters, so new links go at the end. */
const fl_scenario *small_link(int letter);
int small_link_count(void);
