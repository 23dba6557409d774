/* One user's precoding at both ends of a closed loop, with nothing between them but the bits of reports. */
#pragma once

#include "common/reports/precoding.h"
#include "tests/support/algebra.h"

typedef struct {
    fl_precoding *receiver, *transmitter;
    uint8_t *report; /* the latest */
} ends;

ends ends_of(const char *settings);

/* At an SNR of 13 dB. Both return the report's bits. */
size_t make_report(const ends *e, fl_matrices channel);

/* Also has the transmitter accept it, and shows the receiver the header. Both must then hold the same precoders. */
size_t send_report(const ends *e, fl_matrices channel);
