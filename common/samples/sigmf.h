/* SigMF recordings: x.sigmf-meta beside x.sigmf-data, or x.sigmf, a tar of both. */
#pragma once

#include <limits.h>

#include "common/base/arena.h"
#include "common/samples/datatype.h"
#include "common/scenario/scenario.h"

/* The files behind a path. */
typedef struct {
    enum { FL_RAW_FILE, FL_SIGMF_PAIR, FL_SIGMF_ARCHIVE } kind;
    char data[PATH_MAX], meta[PATH_MAX]; /* the same, unless it is a pair */
} fl_sample_files;

/* A pair may be named by either file, or, if `existing`, by their common stem. */
fl_sample_files fl_sample_files_of(const char *path, bool existing);

typedef struct {
    fl_datatype type;
    int channels;
    double sample_rate;     /* 0 if not given */
    uint64_t least_samples; /* that its captures and annotations speak of */
    char sha512[129];       /* empty if not given */
} fl_sigmf;

/* The message does not name the file. */
bool fl_sigmf_parse(const char *text, fl_sigmf *meta, fl_error *error);

/* Metadata for our own recording, with the scenario in the `fadeloop` namespace. */
char *fl_sigmf_format(fl_arena *arena, const fl_sigmf *meta, const char *description, const fl_scenario *scenario,
                      fl_error *error);
