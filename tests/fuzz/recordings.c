#include "tests/fuzz/recordings.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/samples/metadata_output.h"
#include "common/samples/reader.h"

enum { ANTENNAS = 2, MOST_BLOCKS = 8 /* a sparse archive can hold any number of zeros */ };

const char *take_part(trial *t, const char *name) {
    const uint8_t *feed = memchr(t->bytes, '\f', t->size);
    const char *path = take_file(t, name, feed ? (size_t)(feed - t->bytes) : t->size);
    take_byte(t);
    return path;
}

static void pass_notes_on(trial *t, const fl_notes *notes) {
    const fl_recording_facts facts = {.shape = {{true, false, 'f', 4}, ANTENNAS, 1e6, false},
                                      .description = "",
                                      .scenario = small_link('a'),
                                      .notes = notes,
                                      .delay = 11,
                                      .stretch = 1.001};
    fl_output output = {.fd = memfd_create("meta", MFD_CLOEXEC)};
    promise(t, fl_metadata_begin(&output, &facts, &t->error) && fl_metadata_finish(&output, &facts, 1000, &t->error));
    lseek(output.fd, 0, SEEK_SET);
    FILE *file = fdopen(output.fd, "r");
    json_error_t cause;
    json_t *written = json_loadf(file, JSON_ALLOW_NUL, &cause);
    promise(t, written || json_error_code(&cause) == json_error_stack_overflow);
    json_decref(written);
    fclose(file);
}

bool read_recording(trial *t, const char *path) {
    static fl_cf samples[ANTENNAS * FL_SAMPLE_BLOCK];
    fl_reader *reader = fl_reader_open(&t->arena, path, NULL, ANTENNAS, &t->error);
    if (!reader)
        return false;
    if (fl_reader_tracks(reader)->notes)
        pass_notes_on(t, fl_reader_tracks(reader)->notes);
    int count = 1;
    for (int block = 0; count > 0 && block < MOST_BLOCKS; block++) {
        count = fl_reader_read(reader, samples, &t->error);
        for (int i = 0; i < ANTENNAS * count; i++)
            promise(t, isfinite(fl_power(samples[i % ANTENNAS * FL_SAMPLE_BLOCK + i / ANTENNAS])));
    }
    return count >= 0;
}
