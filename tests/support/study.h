/* What the tests of sweeps, studies and figures share. */
#pragma once

#include "cli/study/owned.h"
#include "cli/study/table.h"
#include "tests/support/process.h"

/* A table's rows, less wall_seconds, which alone may differ between runs. */
json_t *rows_of(const char *path);

void check_same_rows(const char *file, int line, const char *a, const char *b);
#define assert_same_rows(a, b) check_same_rows(__FILE__, __LINE__, a, b)

/* Runs `fadeloop sweep` with these arguments and --out, requires success, and returns the table's path. */
char *sweep_to(const char *name, const char *arguments);

/* Requires exit status 2, and this text in the message. */
void assert_rejected(const process *p, const char *part);
