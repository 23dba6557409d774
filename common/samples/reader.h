/* Reads samples from files and pipes, in each of the formats that docs/reference/recordings.md lists. */
#pragma once

#include "common/base/command.h"
#include "common/samples/names.h"
#include "common/samples/track.h"
#include "common/scenario/scenario.h"

typedef struct fl_reader fl_reader;

/* "-" is standard input. `format` is a raw file's datatype, or NULL to go by its name. Rejects an input that does not
 * have `antennas` channels. Borrows the strings. */
fl_reader *fl_reader_open(fl_arena *arena, const char *path, const char *format, int antennas, fl_error *error);

/* The same for one file, or for several whose channels follow each other. A raw file among several is one antenna. */
fl_reader *fl_reader_open_each(fl_arena *arena, const fl_strings *paths, const char *format, int antennas,
                               fl_error *error);

/* 0 if the input does not say. */
double fl_reader_sample_rate(const fl_reader *reader);

/* Gives the input's rate to a scenario that is not yet resolved, unless the command line gave one. Logs which rate is
 * used if the two differ, or if neither says. */
bool fl_reader_settle_rate(const fl_reader *reader, fl_scenario *scenario, fl_error *error);

/* Waits for some samples and writes FL_SAMPLE_BLOCK at most, with antennas `stride` apart. Returns how many: 0 at the
 * end or after a signal, and -1 for an input that is cut short, damaged or not finite. A file that ends before the
 * others goes on as zeros, with a warning. */
int fl_reader_read_into(fl_reader *reader, fl_cf *samples, int stride, fl_error *error);

/* The same, with a stride of FL_SAMPLE_BLOCK. */
static inline int fl_reader_read(fl_reader *reader, fl_cf *samples, fl_error *error) {
    return fl_reader_read_into(reader, samples, FL_SAMPLE_BLOCK, error);
}

/* The pipe or device that the next read may wait for, or -1 if it will not wait. */
int fl_reader_descriptor(const fl_reader *reader);

/* Whether all its files are regular ones, and so can be read again. */
bool fl_reader_can_rewind(const fl_reader *reader);

/* Goes back to the first sample, and does not repeat its warnings. After a failure the reader is of no further use. */
bool fl_reader_rewind(fl_reader *reader, fl_error *error);

/* For a writer that keeps what the input says of itself. They last until the reader is rewound. */
const fl_tracks *fl_reader_tracks(const fl_reader *reader);

/* Rejects NaN and the like. `first` is the position of samples[0], for the message. */
bool fl_check_samples(const fl_cf *samples, int count, uint64_t first, int antenna, fl_error *error);
