/* Numbers as people write them: "2e7", "20 MHz", "10%". */
#pragma once

#include <stdbool.h>

/* A finite decimal number, in `unit`, which it may carry with any SI prefix. With a NULL `unit` it must stand alone. */
bool fl_parse_number(const char *text, const char *unit, double *value);
