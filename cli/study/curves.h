/* A table's rows gathered into curves, and what can be read off a curve. */
#pragma once

#include "cli/study/table.h"

enum { FL_MAX_CURVES = 4096 };

typedef struct {
    double x; /* on an axis of words, the word's place from 0 */
    const json_t *row;
} fl_mark;

typedef struct {
    const char *label; /* the variant, and those other keys that tell curves apart; may be empty */
    const json_t *row; /* its first, for the keys that all its rows share */
    bool baseline;
    int count;
    fl_mark *marks; /* by rising x */
} fl_curve;

typedef struct {
    const fl_results *results;
    const char *x;     /* the column on the axis */
    const char *along; /* the varied key that changes along a curve */
    json_t *keys;      /* the names of the varied keys, "variant" among them */
    json_t *words;     /* the axis' values, if they are not numbers; otherwise empty */
    double divisor;    /* of the column, to give the places on the axis */
    bool log_x;
    int left_out; /* rows whose x has no place on the axis, such as inf */
    int count;
    fl_curve *items;
} fl_curves;

/* The one among `keys` that moves the column `x`. If `x` is NULL: the SNR, or the first number, or the last key.
 * NULL if there is none. */
const char *fl_key_behind(const json_t *keys, const char *x);

/* Borrows `results`. `x` may be NULL. */
bool fl_curves_build(fl_curves *curves, fl_arena *arena, const fl_results *results, const char *x, fl_error *error);

/* The one curve that a text such as "open loop, channel.doppler_hz = 10" picks, or NULL with `error` filled. */
const fl_curve *fl_curves_find(const fl_curves *curves, const char *selector, fl_error *error);

/* Whether the field is an error rate, which is drawn and interpolated in its logarithm. */
bool fl_is_error_rate(const char *field);

/* The unit that a key's or field's name ends in, as people write it; empty if none. */
const char *fl_unit_of(const char *name);

/* The first x at which `field` passes `level`, between two measured points; otherwise NaN. */
double fl_curve_crossing(const fl_curves *curves, const fl_curve *curve, const char *field, double level);

/* `field` at `x`, interpolated; NaN outside the curve. A curve of one point needs no x, and a baseline ignores it. */
double fl_curve_value(const fl_curves *curves, const fl_curve *curve, const char *field, double x);

/* What a curve's points and their 95 % intervals leave open of those two readings, with no interpolation: a monotonic
 * curve may do anything between two points. An end is not finite if nothing bounds it, as for a field with no interval.
 */
typedef struct {
    double low, high;
} fl_range;
fl_range fl_curve_crossing_range(const fl_curve *curve, const char *field, double level);
fl_range fl_curve_value_range(const fl_curve *curve, const char *field, double x);
