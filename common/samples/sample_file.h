/* One file of samples that is being written, with its header or metadata. From the first sample on, what is on the disk
 * is a valid file of its kind, under a draft's name (common/base/output.h) until it is published. */
#pragma once

#include "common/samples/metadata_output.h"
#include "common/samples/names.h"

typedef struct {
    char path[PATH_MAX];
    fl_file_kind kind;
    fl_recording_facts facts;
    fl_output *data;
    fl_output *meta;    /* NULL unless it is SigMF */
    fl_output *archive; /* NULL unless the two drafts are to be packed into one */
    bool regular;       /* `data` is no pipe or device */
    bool begun;
    size_t header_bytes;
    uint64_t count, clipped; /* samples a channel; and components */
    uint8_t *bytes;
} fl_sample_file;

/* `path` is no collection. `format` is the datatype, or NULL to go by the name; the type in `facts` is not read. */
fl_sample_file *fl_sample_file_open(fl_arena *arena, const char *path, const char *format,
                                    const fl_recording_facts *facts, fl_error *error);

/* Channel c starts at samples + c stride. */
bool fl_sample_file_write(fl_sample_file *file, const fl_cf *samples, int stride, int count, fl_error *error);

/* Whether publishing it would replace a file that is not empty. */
bool fl_sample_file_replaces(const fl_sample_file *file);

/* Cuts it to `count` samples, and gives it its final header or metadata. The draft then outlasts the arena. */
bool fl_sample_file_seal(fl_sample_file *file, uint64_t count, fl_error *error);

/* Gives it its name. A pair or a plain file may be written on; an archive must have been sealed, and is packed. */
bool fl_sample_file_publish(fl_sample_file *file, fl_error *error);

/* The name under which it can be read now. */
const char *fl_sample_file_name(const fl_sample_file *file);

/* Removes its drafts at once. */
void fl_sample_file_abandon(const fl_sample_file *file);
