/* A study as one HTML page that needs no other file: its figure, claims, points and settings. */
#pragma once

#include "cli/plot/figure.h"

/* The page's text; NULL on failure. */
char *fl_report_page(const fl_figure *figure, fl_arena *arena, size_t *size, fl_error *error);
