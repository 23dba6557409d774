/* A user's feedback scheme for the tests, which keeps a record of all that its instances are given. */
#pragma once

#include "common/reports/scheme.h"
#include "tests/support/support.h"

enum { MOST_RECORDS = 1024 };

typedef enum { SOUND, ENCODE_FAILS, DECODE_FAILS, GIVES_NAN, GIVES_ZERO, SAYS_TOO_MUCH } scheme_fault;

/* What became of the report with one sequence number. */
typedef struct {
    size_t sent_bits, decoded_bits; /* 0 if it was not */
    uint64_t sent_digest, decoded_digest;
    int acknowledgements;
    bool accepted;
} report_record;

/* The encoder reports the signs of the conjugate channel's parts on every eighth subcarrier, and then 0 to 6 bits of
 * padding. It says nothing on every fifth call. The decoder averages over time, so both ends have state. */
typedef struct {
    fl_scheme scheme;
    scheme_fault fault; /* strikes at an instance's tenth call */
    bool blind;         /* the encoder ignores the channel */
    int instances, forgotten, extrapolations, calls_after_failure;
    double age_sum;                      /* over the extrapolations, in samples */
    report_record reports[MOST_RECORDS]; /* of user 0 */
} sign_scheme;

/* Lasts until the test ends. */
sign_scheme *sign_scheme_create(void);

/* The defaults with these assignments and that scheme, not yet resolved. */
fl_scenario *scenario_with(const fl_scheme *scheme, const char *assignments);

/* In this process. NULL if it fails. */
json_t *try_scheme(const fl_scheme *scheme, const char *assignments);
