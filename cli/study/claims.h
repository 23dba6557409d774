/* A study's claims, held against its curves. docs/reference/studies.md defines them. */
#pragma once

#include "cli/study/curves.h"

typedef enum {
    FL_REPRODUCES,
    FL_DOES_NOT_REPRODUCE,
    FL_NOT_REACHED,
    FL_NOTHING_PUBLISHED,
    FL_TOO_FEW_FRAMES, /* only of a quick run */
    FL_VERDICTS
} fl_verdict;

typedef struct {
    const char *statement, *source, *published, *measured; /* for people */
    double value;                                          /* NaN if not reached; of an ordering, its closest step */
    fl_verdict verdict;
} fl_finding;

typedef struct {
    int count;
    fl_finding *items;
} fl_findings;

/* Measures the claims in the results' presentation. Fails only for a claim that is badly written. */
bool fl_claims_measure(fl_findings *findings, fl_arena *arena, const fl_curves *curves, fl_error *error);

const char *fl_verdict_name(fl_verdict verdict);
