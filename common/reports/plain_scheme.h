/* A user's scheme, on plain arrays and with one bit in each byte, turned into the scheme that the cores call.
 *
 * The two structs are fadeloop_scheme_link and fadeloop_scheme, which api/fadeloop.h describes. The daemons lie below
 * that header and load compiled schemes all the same, so the layout is stated here too; api/ asserts that it agrees. */
#pragma once

#include "common/reports/scheme.h"

typedef struct {
    int user;
    bool at_transmitter;
    int subcarriers, tx_antennas, rx_antennas, streams;
    const double *frequencies_hz;
    double frame_ms;
    size_t most_bits;
    double sounded_ms;
} fl_plain_link;

typedef struct {
    const char *name;
    void *context;
    bool (*encode)(void *instance, const fl_cf *channel, double noise, uint8_t *bits, size_t *count, fl_error *error);
    bool (*decode)(void *instance, const uint8_t *bits, size_t count, fl_cf *precoders, fl_error *error);
    bool (*create)(void *context, const fl_plain_link *link, void **instance, fl_error *error);
    void (*destroy)(void *instance);
    bool (*acknowledge)(void *instance, uint64_t number, bool arrived, fl_error *error);
    bool (*extrapolate)(void *instance, double age_ms, fl_cf *precoders, fl_error *error);
    bool (*reset)(void *instance, fl_error *error);
} fl_plain_scheme;

/* Fails unless it has a name, `encode` and `decode`. */
bool fl_plain_scheme_check(const fl_plain_scheme *plain, fl_error *error);

/* Copies `plain`, and borrows its name and context. Returns NULL and fills `error` on failure. */
const fl_scheme *fl_plain_scheme_adapt(fl_arena *arena, const fl_plain_scheme *plain, fl_error *error);
