/* An IQ WAV file. */
#include "tests/fuzz/recordings.h"

bool fuzz_wav(trial *t) {
    return read_recording(t, take_file(t, "x.wav", t->size));
}
