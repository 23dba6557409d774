/* Sample files, passed through a channel that changes nothing. */
#pragma once

#include "tests/support/process.h"

/* Runs fadeloop-channel in the test's folder, with this many antennas and these further arguments. */
process *start_wire(int antennas, const char *arguments);
#define wire(antennas, arguments) finish(start_wire(antennas, arguments), 240)

/* Fails unless `inputs`, such as "--in a --in b", give `count` samples an antenna that are exactly `expected`, which is
 * interleaved. Returns the log. */
char *assert_reads(const char *inputs, int antennas, const fl_cf *expected, size_t count);

/* Sample i is (i % 200 - 100 + j (i % 7)) / 128, which every datatype holds exactly. */
fl_cf *ramp(size_t count);
