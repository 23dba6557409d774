/* A NumPy array of samples. */
#include "tests/fuzz/recordings.h"

bool fuzz_npy(trial *t) {
    return read_recording(t, take_file(t, "x.npy", t->size));
}
