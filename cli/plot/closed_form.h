/* Exact bit error rates of Gray-coded BPSK and square QAM, for the scenarios that have one. */
#pragma once

#include "common/scenario/scenario.h"

/* After the detector, a stream's SNR is `gain` times the link's, times a sum of `branches` unit exponentials. */
typedef struct {
    int bits;     /* in a symbol */
    int branches; /* 0 if nothing fades */
    double gain;
} fl_closed_form;

/* Takes a scenario that is not resolved. False unless every setting is known to leave the form exact. */
bool fl_closed_form_find(const fl_scenario *scenario, fl_closed_form *form);

double fl_closed_form_ber(const fl_closed_form *form, double snr_db);
