/* Other people's sample files, made here byte by byte or with the usual tools. */
#include <unistd.h>

#include "tests/support/recordings.h"

#define BYTES(literal) literal, sizeof(literal) - 1
#define CF32 "\"core:datatype\": \"cf32_le\""

/* The samples 0.5 - j and 0.25 j, in each type. */
static const fl_cf two[] = {0.5F - I, 0.25F * I};
#define FLOATS "\0\0\0\x3f\0\0\x80\xbf\0\0\0\0\0\0\x80\x3e"
#define SHORTS "\0\x40\0\x80\0\0\0\x20"

static void assert_refused(int antennas, const char *arguments, const char *message) {
    const process *p = wire(antennas, arguments);
    assert_status(p, 2);
    assert_contains(p->log, message);
}

static void write_meta(const char *stem, const char *global, const char *captures, const char *annotations) {
    write_text(text("%s.sigmf-meta", stem),
               text("{\"captures\": [%s], \"annotations\": [%s], \"global\": {%s}}", captures, annotations, global));
}

TEST(every_raw_suffix_is_read_and_written_in_any_case) {
    static const struct {
        const char *suffixes, *bytes;
        size_t size;
    } types[] = {{"cf32 FC32 cfile Complex raw", BYTES(FLOATS)},
                 {"CI16 cs16 sc16 C16", BYTES(SHORTS)},
                 {"ci8 CS8 sc8 c8 complex16s", BYTES("\x40\x80\0\x20")},
                 {"cu8 COMPLEX16U", BYTES("\xc0\0\x80\xa0")}};
    write_bytes("in.cf32", BYTES(FLOATS));
    for (int i = 0; i < FL_COUNT(types); i++)
        for (char *rest = text("%s", types[i].suffixes), *suffix = NULL; (suffix = strsep(&rest, " "));) {
            size_t size = 0;
            assert_status(wire(1, text("--in in.cf32 --out x.%s", suffix)), 0);
            const char *written = read_file(scratch(text("x.%s", suffix)), &size);
            require(size == types[i].size && memcmp(written, types[i].bytes, size) == 0, ".%s was miswritten", suffix);
            assert_null(strstr(assert_reads(text("--in x.%s", suffix), 1, two, 2), "--in-format"));
        }
}

TEST(guesses_are_named_and_other_formats_refused) {
    write_bytes("x.dat", BYTES(FLOATS));
    const char *log = assert_reads("--in x.dat", 1, two, 2);
    assert_contains(log, "warning: x.dat: its name states no datatype, so cf32 is assumed; --in-format");
    assert_contains(log, "x.dat states no sample rate, so 20 MHz is assumed; --set ofdm.sample_rate_hz");
    assert_null(
        strstr(assert_reads("--in x.dat --in-format cf32 --out-format cf32 --set ofdm.numerology=lte-5", 1, two, 2),
               "assumed"));
    static const char *const others[] = {"x.csv", "x.MAT", "x.cs16.gz", "x.h5", "x.npz", "x.cs12", "x.s16"};
    for (int i = 0; i < FL_COUNT(others); i++) {
        write_bytes(others[i], BYTES(FLOATS));
        assert_refused(1, text("--in %s --out o.cf32", others[i]), "--in-format");
        assert_refused(1, text("--in x.dat --out %s", others[i]), "--out-format");
    }
    assert_contains(assert_reads("--in x.csv --in-format cf32", 1, two, 2), "although its name ends in .csv");
}

/* Two channels of 16 bits at 2 MHz. */
#define WAV "RIFF\x2c\0\0\0WAVEfmt \x10\0\0\0\1\0\2\0\x80\x84\x1e\0\0\x12\x7a\0\4\0\x10\0data\x08\0\0\0" SHORTS

TEST(a_wav_file_is_i_and_q_with_its_rate) {
    size_t size = 0;
    write_bytes("x.WAV", BYTES(WAV));
    assert_null(strstr(assert_reads("--in x.WAV --out-format cf32", 1, two, 2), "assumed"));
    assert_status(wire(1, "--in x.WAV --out y.wav --out-format ci16"), 0);
    assert_memory_equal(read_file(scratch("y.wav"), &size), WAV, sizeof WAV - 1);
    assert_int_equal(size, sizeof WAV - 1);
    assert_refused(2, "--in x.WAV --out o.cf32", "has 1 channel, but link.tx_antennas = 2");
    write_bytes("cut.wav", WAV, sizeof WAV - 5);
    assert_contains(assert_reads("--in cut.wav", 1, two, 1), "may be cut short");
    assert_int_equal(truncate(scratch("y.wav"), 100000), 0);
    assert_contains(assert_reads("--in y.wav", 1, two, 2), "its header gives 2 samples");
    write_text("text.wav", "not a sound");
    assert_refused(1, "--in text.wav --out o.cf32", "not a WAV file");
}

static void write_npy(const char *type, const char *order, const char *shape, const void *values, size_t size) {
    char bytes[512] = "\x93NUMPY\1\0\x76";
    snprintf(bytes + 10, 119, "%-117s\n",
             text("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }", type, order, shape));
    memcpy(bytes + 128, values, size);
    write_bytes("x.npy", bytes, 128 + size);
}

TEST(an_array_may_have_its_antennas_on_either_axis) {
    const fl_cf *r = ramp(6), planar[] = {r[0], r[2], r[4], r[1], r[3], r[5]};
    const struct {
        const char *order, *shape;
        const fl_cf *values;
    } layouts[] = {
        {"False", "(3, 2)", r}, {"True", "(2, 3)", r}, {"False", "(2, 3)", planar}, {"True", "(3, 2)", planar}};
    for (int i = 0; i < FL_COUNT(layouts); i++) {
        write_npy("<c8", layouts[i].order, layouts[i].shape, layouts[i].values, sizeof planar);
        assert_reads("--in x.npy", 2, r, 3);
        assert_status(wire(2, "--in x.npy --out y.npy"), 0);
        assert_contains(read_file(scratch("y.npy"), NULL) + 10, layouts[i].shape);
    }
    write_npy("<c16", "False", "(2,)", (fl_cd[]){two[0], two[1]}, 2 * sizeof(fl_cd));
    assert_reads("--in x.npy", 1, two, 2);
    write_npy("<c8", "False", "(3,)", BYTES(FLOATS));
    assert_refused(1, "--in x.npy --out o.cf32", "cut short");
    write_npy("<f4", "False", "(4,)", BYTES(FLOATS));
    assert_refused(1, "--in x.npy --out o.cf32", "is not complex");
}

TEST(every_format_that_we_write_reads_back) {
    static const char *const names[] = {
        "a.wav", "a.npy", "a.sigmf.gz", "a.SIGMF.XZ", "\u00e4.sigmf.zip", "a.SIGMF-META", "a.sigmf-collection"};
    const fl_cf *samples = ramp(3 * 5000);
    write_bytes("in.cf32", samples, 3 * 5000 * sizeof *samples);
    for (int i = 0; i < FL_COUNT(names); i++) {
        assert_status(wire(3, text("--in in.cf32 --out %s", names[i])), 0);
        assert_reads(text("--in %s", names[i]), 3, samples, 5000);
    }
    assert_contains(shell("tar -tzf %s", scratch("a.sigmf.gz"))->out, "a/a.sigmf-data");
    assert_status(wire(3, "--in in.cf32 --out 0.cs8 --out 1.wav --out 2.sigmf"), 0);
    assert_reads("--in 0.cs8 --in 1.wav --in 2.sigmf", 3, samples, 5000);
    assert_null(strstr(shell("ls %s", scratch(""))->out, "partial"));
}

TEST(a_collection_or_several_files_give_an_antenna_each) {
    const fl_cf both[] = {two[0], two[0], two[1], 0};
    write_bytes("a.sigmf-data", BYTES(FLOATS));
    write_bytes("b.sigmf-data", SHORTS, 4);
    write_meta("a", CF32 ", \"core:sample_rate\": 1e6", "", "");
    write_meta("b", "\"core:datatype\": \"ci16_le\"", "", "");
    assert_contains(assert_reads("--in a --in b.sigmf-meta", 2, both, 2), "b.sigmf-data: it ends after 1 samples");
    write_text("x.sigmf-collection", "{\"collection\": {\"core:streams\": [{\"name\": \"a\"}, [\"b\", \"00\"]]}}");
    assert_contains(assert_reads("--in x.sigmf-collection", 2, both, 2), "b.sigmf-meta: it does not match its hash");
    assert_status(shell("sh -c 'cd %s && tar -czf x.sigmf.gz ?.sigmf-*'", scratch("")), 0);
    assert_reads("--in x.sigmf.gz", 2, both, 2);
    assert_refused(2, "--in x.sigmf-collection --out b.sigmf-meta", "would overwrite the input");
    assert_refused(3, "--in x.sigmf-collection --out o.cf32", "2 channels in all, but link.tx_antennas = 3");
    write_meta("b", "\"core:datatype\": \"ci16_le\", \"core:sample_rate\": 2e6", "", "");
    assert_refused(2, "--in x.sigmf-collection --out o.cf32", "all antennas need one rate");
    size_t size = 0;
    char *packed = read_file(scratch("x.sigmf.gz"), &size);
    packed[size - 6] ^= 1; /* in its CRC */
    write_bytes("x.sigmf.gz", packed, size);
    assert_refused(2, "--in x.sigmf.gz --out o.cf32", "fails gzip's check");
}

TEST(non_conforming_datasets_and_loose_metadata_are_read) {
    write_bytes("x.bin", BYTES("head\0\x40\0\x80hd\0\0\0\x20tail!"));
    const char *global = "\"core:datatype\": \"ci16_le\", \"core:dataset\": \"x.bin\", \"core:trailing_bytes\": 5";
    write_meta(
        "x", global,
        "{\"core:sample_start\": 0, \"core:header_bytes\": 4}, {\"core:sample_start\": 1, \"core:header_bytes\": 2}",
        "");
    assert_reads("--in x.sigmf-meta", 1, two, 2);
    write_meta("x", global, "{\"core:header_bytes\": 40}", "");
    assert_refused(1, "--in x.sigmf-meta --out o.cf32", "too few for core:header_bytes");
    write_bytes("y.sigmf-data", BYTES(FLOATS));
    write_meta("y", CF32 ", \"core:sample_rate\": \"1e6\", \"core:dataset\": \"gone\", \"a:b\": [NaN, \"caf\xe9\"]",
               "{}", "{\"core:sample_start\": 0, \"core:sample_count\": 3}");
    const char *log = assert_reads("--in y.sigmf-meta --out-format cf32", 1, two, 2);
    assert_contains(log, "it has 2 samples, but its metadata speaks of 3");
    assert_null(strstr(log, "assumed"));
}

TEST(frequency_time_and_annotations_follow_the_signal) {
    fl_cf *samples = FL_NEW(&arena, fl_cf, 1000);
    samples[100] = 1;
    write_bytes("x.sigmf-data", samples, 1000 * sizeof *samples);
    write_meta("x", CF32 ", \"core:offset\": 5000, \"core:author\": \"me\"",
               "{\"core:sample_start\": 5000, \"core:frequency\": 2.4e9, \"core:datetime\": \"2024-01-01T00:00:00Z\"},"
               "{\"core:sample_start\": 5500, \"core:frequency\": \"2.5e9\"}",
               "{\"core:sample_start\": 5900, \"core:sample_count\": 100}, {\"core:sample_start\": 5995},"
               "{\"core:sample_start\": 5100, \"core:sample_count\": 1, \"core:label\": \"pulse\"}");
    assert_status(wire(1, "--in x --out y.sigmf-meta --set channel.timing_offset_samples=3.1"), 0);
    const json_t *meta = parse_json(read_file(scratch("y.sigmf-meta"), NULL));
    const json_t *captures = json_object_get(meta, "captures"), *annotations = json_object_get(meta, "annotations");
    assert_true(json_equal(captures, parse_json("[{\"core:sample_start\": 5000, \"core:frequency\": 2.4e9,"
                                                " \"core:datetime\": \"2024-01-01T00:00:00Z\"},"
                                                " {\"core:sample_start\": 5514, \"core:frequency\": 2.5e9}]")));
    assert_true(
        json_equal(annotations, parse_json("[{\"core:sample_start\": 5114, \"core:sample_count\": 1, \"core:label\":"
                                           " \"pulse\"}, {\"core:sample_start\": 5914, \"core:sample_count\": 86}]")));
    assert_near(field(json_object_get(meta, "global"), "core:offset"), 5000, 0);
    assert_non_null(json_object_get(json_object_get(meta, "global"), "core:author"));
    assert_near(cabsf(((fl_cf *)read_file(scratch("y.sigmf-data"), NULL))[114]), 1, 0.05);
}

static double peak_kilobytes(int annotations) {
    FILE *file = fopen(scratch("x.sigmf-meta"), "we");
    fputs("{\"global\": {" CF32 "}, \"annotations\": [", file);
    for (int i = 0; i < annotations; i++)
        fputs("{\"core:sample_start\": 0, \"core:sample_count\": 1, \"core:label\": \"burst\"},\n", file);
    fputs("{}]}", file);
    fclose(file);
    const process *p =
        shell("time -o %s -f %%M fadeloop-channel /dev/null --in %s --out /dev/null", scratch("peak"), scratch("x"));
    assert_status(p, 0);
    return strtod(read_file(scratch("peak"), NULL), NULL);
}

/* Parsed whole, the longer file's 4 MB would take some 40 MB. */
TEST(large_metadata_takes_little_memory) {
    NEEDS_FULL_SPEED();
    write_bytes("x.sigmf-data", BYTES(FLOATS));
    const double shorter = peak_kilobytes(1);
    assert_between(peak_kilobytes(50000), 0, shorter + 4000);
}

RUN_TESTS(CASE(every_raw_suffix_is_read_and_written_in_any_case), CASE(guesses_are_named_and_other_formats_refused),
          CASE(a_wav_file_is_i_and_q_with_its_rate), CASE(an_array_may_have_its_antennas_on_either_axis),
          CASE(every_format_that_we_write_reads_back), CASE(a_collection_or_several_files_give_an_antenna_each),
          CASE(non_conforming_datasets_and_loose_metadata_are_read),
          CASE(frequency_time_and_annotations_follow_the_signal), CASE(large_metadata_takes_little_memory))
