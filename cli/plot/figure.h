/* A figure of curves, drawn by gnuplot. */
#pragma once

#include <stdio.h>

#include "cli/study/curves.h"

/* What the command line may change. NULL leaves it to the study. */
typedef struct {
    const char *x, *y, *title, *x_label, *y_label, *x_scale, *y_scale, *gap_at;
} fl_figure_options;

typedef struct {
    fl_curves curves;
    const char *y, *title, *x_label, *y_label;
    const char *low, *high; /* the columns of y's interval, which rows may lack */
    bool log_y, rough;
    double gap_at; /* the level at which gaps are marked, or NaN */
} fl_figure;

/* Borrows `results` and `options`. Fails if there is nothing to draw. */
bool fl_figure_build(fl_figure *figure, fl_arena *arena, const fl_results *results, const fl_figure_options *options,
                     fl_error *error);

/* A point's place on the y axis. A rate with no errors is at its upper bound, and sets `*bound`. NaN if it has none. */
double fl_figure_height(const fl_figure *figure, const json_t *row, bool *bound);

/* The first curve that crosses gap_at, from which the gaps are measured; NULL if none does. */
const fl_curve *fl_figure_reference(const fl_figure *figure);

/* Where a curve crosses gap_at, or NaN. */
double fl_figure_crossing(const fl_figure *figure, const fl_curve *curve);

/* How a curve that crosses gap_at stands to the reference there. Ahead is with less of an x that helps, such as SNR,
 * or with more of one that harms, such as delay. */
typedef struct {
    double size;          /* on the x axis, and never negative */
    const char *standing; /* "ahead", "behind", or for a y that is neither good nor bad "earlier", "later" */
    const char *relation; /* the same, to go before the reference's name: "ahead of" */
} fl_gap;
fl_gap fl_figure_gap(const fl_figure *figure, const fl_curve *curve);

/* Writes gnuplot commands that draw it in `format`: "svg", "png" or "pdf". Users' text stays text. False if
 * memory ran out. */
bool fl_figure_script(const fl_figure *figure, const char *format, FILE *out);

/* The picture's bytes, with a terminator after them; NULL on failure. */
char *fl_figure_render(const fl_figure *figure, const char *format, fl_arena *arena, size_t *size, fl_error *error);

/* Writes a .svg, .png or .pdf figure, or an .html report, as `path` ends. */
bool fl_figure_save(const fl_figure *figure, const char *path, fl_error *error);
