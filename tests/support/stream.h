/* The channel's core on plain samples, for tests that measure its output. */
#pragma once

#include "channel/channel.h"
#include "tests/support/algebra.h"

/* Has no noise unless the settings give some. */
fl_channel *channel_of(const char *settings);

/* Passes `count` samples an antenna, laid end to end. Outputs lie fl_channel_room(count) apart. `made` may be NULL. */
fl_cf *pass(fl_channel *channel, const fl_cf *in, int count, int *made);

/* exp(j 2 pi frequency n). A frequency of 0 shows the gain of a flat channel. */
fl_cf *tone(double frequency, int count);

/* The mean of a[i] conj(b[i]). */
fl_cd mean_product(const fl_cf *a, const fl_cf *b, int count);
