/* Reads samples from a raw file, a pipe or a SigMF recording. */
#pragma once

#include "common/samples/sigmf.h"

enum { FL_SAMPLE_BLOCK = 4096 };

typedef struct fl_reader fl_reader;

/* "-" is standard input. Rejects a recording that does not have `antennas` channels. */
fl_reader *fl_reader_open(fl_arena *arena, const char *path, const char *format, int antennas, fl_error *error);

/* 0 if the file does not say. */
double fl_reader_sample_rate(const fl_reader *reader);

/* Waits for some samples and writes FL_SAMPLE_BLOCK at most, with antennas that far apart. Returns how many: 0 at the
 * end or after a signal, and -1 for an input that is cut short, damaged or not finite. */
int fl_reader_read(fl_reader *reader, fl_cf *samples, fl_error *error);

/* Rejects NaN and the like. `first` is the position of samples[0], for the message. */
bool fl_check_samples(const fl_cf *samples, int count, uint64_t first, int antenna, fl_error *error);
