/* 'p', metadata and samples; or 'c', a collection, and the metadata and samples of both its recordings a and b; or any
 * other byte and an archive, which may be compressed. Form feeds part the files. */
#include "tests/fuzz/recordings.h"

bool fuzz_sigmf(trial *t) {
    const int kind = take_byte(t);
    if (kind == 'p') {
        take_part(t, "x.sigmf-meta");
        return read_recording(t, take_file(t, "x.sigmf-data", t->size));
    }
    if (kind != 'c')
        return read_recording(t, take_file(t, "x.sigmf", t->size));
    const char *collection = take_part(t, "x.sigmf-collection");
    static const char *const names[] = {"a.sigmf-meta", "a.sigmf-data", "b.sigmf-meta", "b.sigmf-data"};
    for (int i = 0; i < FL_COUNT(names); i++)
        take_part(t, names[i]);
    return read_recording(t, collection);
}
