/* Writes samples to files and pipes, in each of the formats that docs/reference/recordings.md lists. That page also
 * says what is left when a run ends badly. */
#pragma once

#include "common/samples/reader.h"

typedef struct fl_writer fl_writer;

typedef struct {
    const char *path;   /* "-" is standard output */
    const char *format; /* a complex datatype; NULL goes by the name */
    int antennas;
    const char *description;
    const fl_scenario *scenario; /* gives the rate, and the timing and clock offsets that move annotations */
    const fl_strings *paths;     /* in place of `path`, unless NULL: one file, or one for each antenna */
    const fl_reader *source;     /* whose frequency, time and annotations are kept, or NULL; it is not rewound later */
    int latency;                 /* samples by which the output lags the source */
    bool live; /* the samples cannot be had again, so those written are kept even if the run fails elsewhere */
} fl_writer_config;

/* Borrows what `config` points to. Changes no existing file yet. */
fl_writer *fl_writer_open(fl_arena *arena, const fl_writer_config *config, fl_error *error);

/* For --record: always SigMF and live, so a path with no SigMF ending is taken as the stem of a pair. A pair that
 * replaces nothing has its name from the first sample on. */
fl_writer *fl_recorder_open(fl_arena *arena, fl_writer_config config, fl_error *error);

/* Antenna a starts at samples + a stride. After a failure, the samples of all earlier calls are kept as a valid file,
 * which the message names, and the writer is finished. */
bool fl_writer_write(fl_writer *writer, const fl_cf *samples, int stride, int count, fl_error *error);

/* Warns if samples were clipped. With no sample, nothing is written by a recorder, after a signal, or by a live
 * writer in place of an earlier file. */
bool fl_writer_finish(fl_writer *writer, fl_error *error);
