/* Random settings, for the tests of properties that every scenario must have. */
#pragma once

#include "common/dsp/random.h"

/* A key, up to eight values with spaces between them, and how often it is set. */
typedef struct {
    const char *key, *values;
    double chance;
} choice;

/* Assignments, each after a space. They last until the test ends. */
const char *draw(fl_rng *rng, const choice *choices, int count);
#define DRAW(rng, choices) draw(rng, choices, FL_COUNT(choices))

/* How many times the usual number of scenarios to draw: FADELOOP_DEPTH, or 1. */
int depth(void);
