/* Writes samples to a raw file, a pipe or a SigMF recording. A file appears only when it is finished. */
#pragma once

#include "common/samples/sigmf.h"

typedef struct fl_writer fl_writer;

typedef struct {
    const char *path;   /* "-" is standard output */
    const char *format; /* cf32 or ci16; NULL goes by the name */
    int antennas;
    const char *description;
    const fl_scenario *scenario;
    const char *input; /* a path that must not be overwritten, or NULL; nor is the scenario's file */
} fl_writer_config;

/* Borrows what `config` points to. */
fl_writer *fl_writer_open(fl_arena *arena, const fl_writer_config *config, fl_error *error);

/* For --record: always SigMF, so a path with no SigMF ending is taken as the stem of a pair. */
fl_writer *fl_recorder_open(fl_arena *arena, fl_writer_config config, fl_error *error);

/* Antenna a starts at samples + a stride. */
bool fl_writer_write(fl_writer *writer, const fl_cf *samples, int stride, int count, fl_error *error);

/* Warns if samples were clipped. */
bool fl_writer_finish(fl_writer *writer, fl_error *error);
