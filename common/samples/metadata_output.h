/* Writes the SigMF metadata of our own recordings, with the scenario in the `fadeloop` namespace. */
#pragma once

#include "common/base/output.h"
#include "common/samples/headers.h"
#include "common/samples/notes.h"
#include "common/scenario/scenario.h"

typedef struct {
    fl_sample_shape shape;
    const char *description;
    const char *collection; /* the stem of the collection that it belongs to, or NULL */
    const fl_scenario *scenario;
    const fl_notes *notes; /* the input's, or NULL */
    double delay, stretch; /* input sample n comes out at (n + delay) stretch */
} fl_recording_facts;

/* What is written with the first sample, and stands if the process is killed: no count and no annotations. It leaves
 * room for a final text without annotations, which a full disk then cannot prevent. */
bool fl_metadata_begin(fl_output *output, const fl_recording_facts *facts, fl_error *error);

/* Replaces that with the final text for `count` samples. If the annotations find no room, it warns and leaves them out.
 */
bool fl_metadata_finish(fl_output *output, const fl_recording_facts *facts, uint64_t count, fl_error *error);
