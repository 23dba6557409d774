/* What the name of a sample file says about it, in any letter case. */
#pragma once

#include <limits.h>

#include "common/samples/datatype.h"

typedef enum {
    FL_RAW_FILE,
    FL_WAV_FILE,
    FL_NPY_FILE,
    FL_SIGMF_PAIR,
    FL_SIGMF_ARCHIVE,
    FL_SIGMF_COLLECTION
} fl_file_kind;

#define FL_META_ENDING ".sigmf-meta"
#define FL_DATA_ENDING ".sigmf-data"
#define FL_COLLECTION_ENDING ".sigmf-collection"

/* Any name that states none of the other kinds is a raw file's. */
fl_file_kind fl_file_kind_of(const char *path);

/* The end of `path` that states its kind or type, such as ".sigmf.gz" or ".ci16". Empty if it has no dot. */
const char *fl_ending_of(const char *path);

/* The name of one file of a SigMF pair, from the other's or from their stem. It is in capitals if the ending that it
 * replaces is. False if it is too long. */
bool fl_sigmf_name(const char *path, const char *ending, char name[PATH_MAX], fl_error *error);

/* A raw file's datatype, as fl_raw_datatype gives it. Logs that cf32 is assumed if nothing says so, and refuses a name
 * that states some other format unless `format` is given. `option` is the one that gives `format`, for the messages. */
bool fl_raw_file_datatype(const char *path, const char *format, const char *option, fl_datatype *type, fl_error *error);

/* Logs a guess about a file as a warning. For a pipe or a device, whose name can say nothing, it is a plain line. */
void fl_log_guess(const char *path, const char *format, ...) FL_PRINTF(2);
