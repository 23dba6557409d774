/* 'p', metadata, a form feed and samples; or any other byte and an archive. The recording has two channels. */
#include <string.h>

#include "common/samples/reader.h"
#include "tests/fuzz/fuzz.h"

enum { ANTENNAS = 2, MOST_BLOCKS = 8 /* a sparse archive can hold any number of zeros */ };

static const char *take_pair(trial *t) {
    const uint8_t *feed = memchr(t->bytes, '\f', t->size);
    take_file(t, "x.sigmf-meta", feed ? (size_t)(feed - t->bytes) : t->size);
    take_byte(t);
    return take_file(t, "x.sigmf-data", t->size);
}

bool fuzz_sigmf(trial *t) {
    static fl_cf samples[ANTENNAS * FL_SAMPLE_BLOCK];
    const char *path = take_byte(t) == 'p' ? take_pair(t) : take_file(t, "x.sigmf", t->size);
    fl_reader *reader = fl_reader_open(&t->arena, path, NULL, ANTENNAS, &t->error);
    int count = reader ? 1 : -1;
    for (int block = 0; count > 0 && block < MOST_BLOCKS; block++) {
        count = fl_reader_read(reader, samples, &t->error);
        for (int i = 0; i < ANTENNAS * count; i++)
            promise(t, isfinite(fl_power(samples[i % ANTENNAS * FL_SAMPLE_BLOCK + i / ANTENNAS])));
    }
    return count >= 0;
}
