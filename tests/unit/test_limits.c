/* What is too large is refused with its limit, within a cap on memory and on processor time. */
#include "tests/support/study.h"

/* The sanitizers reserve terabytes of addresses, and OpenBLAS some for each core unless it is told. */
#ifdef __SANITIZE_ADDRESS__
#define CAPPED "prlimit --cpu=20 "
#else
#define CAPPED "prlimit --cpu=5 --as=1500000000 env OPENBLAS_NUM_THREADS=1 "
#endif

#define EIGHT_BY_EIGHT "link.tx_antennas=8 link.rx_antennas=8 "

static char *repeated(const char *start, const char *piece, size_t count) {
    char *whole = FL_NEW(&arena, char, strlen(start) + count * strlen(piece) + 1), *end = stpcpy(whole, start);
    while (count--)
        end = stpcpy(end, piece);
    return whole;
}

static char *numbered(const char *word, int count) {
    char *sections = "";
    while (count--)
        sections = text("%s[%s %d]\n", sections, word, count);
    return sections;
}

/* A file of zeros that takes no room. */
static char *hollow(const char *name, const char *size) {
    assert_status(shell("truncate --size %s %s", size, scratch(name)), 0);
    return scratch(name);
}

TEST(settings_whose_cost_explodes) {
    const char *const cases[][2] = {
        {"ofdm.fft_size=1e9", "from 16 to 4096"},
        {"link.users=1e18", "from 1 to 8"},
        {EIGHT_BY_EIGHT "ofdm.fft_size=4096 ofdm.symbols_per_frame=4096", "the limit is 60 MiB"},
        {EIGHT_BY_EIGHT "link.users=8 receiver.csi=estimated channel.timing_offset_samples=9e5", "limit is 128 MiB"},
        {EIGHT_BY_EIGHT "link.users=8 link.streams=1 link.multiuser=superposed link.modulation=256qam "
                        "receiver.detector=ml",
         "would search 64 bits"},
        {"link.tx_antennas=8 link.users=8 link.multiuser=superposed link.modulation=16qam receiver.detector=ml",
         "28 of them with no antenna"},
        {EIGHT_BY_EIGHT "link.modulation=16qam receiver.detector=ml channel.correlation=high",
         "24 bits below 30 dB on correlated antennas"},
        {EIGHT_BY_EIGHT "link.modulation=16qam receiver.detector=ml link.timeline=1:channel.snr_db=-20",
         "24 bits below 0 dB"},
        {CLOSED_LOOP "precoder.type=thp precoder.thp_bits=8 precoder.codebook_size=1024 ofdm.fft_size=4096",
         "16777216 trials a frame"},
        {EIGHT_BY_EIGHT "link.waveform=short-cp ofdm.fft_size=4096", "1024 at most"},
        {"channel.profile=custom channel.delays_ns=1e12 channel.powers_db=0", "the limit is"},
        {CLOSED_LOOP "precoder.codebook=ideal feedback.delay_ms=1e6 link.frames=unlimited", "more than 1 GB"},
        {repeated("channel.powers_db=0", ",0", 256), "256 at most"},
        {repeated("link.timeline=1:channel.cfo=0", ",1:channel.cfo=0", 64), "more than 64 changes"},
    };
    for (int i = 0; i < FL_COUNT(cases); i++)
        assert_rejected(shell(CAPPED "fadeloop run /dev/null --in-process %s", as_options(cases[i][0])), cases[i][1]);
}

TEST(a_large_real_link_is_well_within_them) {
    assert_status(
        shell(CAPPED "fadeloop run /dev/null --in-process %s",
              as_options(EIGHT_BY_EIGHT "link.frames=1 link.users=4 link.streams=2 ofdm.fft_size=4096 "
                                        "precoder.type=linear precoder.codebook=rotation precoder.groups=64")),
        0);
}

TEST(studies) {
    const char *two = "[study]\nvary.link.seed = 1:10000\nvary.link.frames = 1:10000\n";
    const char *const cases[][2] = {
        {"[study]\nvary.link.seed = 1:1e15\n", "more than 10000 values"},
        {text("%s%s", two, numbered("variant", 64)), "the limit is 100000"},
        {"[study]\nvary.channel.snr_db = 1:10\nvary.link.seed = 1:10000\n", "more than 4096 curves"},
        {numbered("variant", 65), "up to 64 variants"},
        {numbered("claim", 257), "up to 256 claims"},
        {repeated("[study]\ntitle = ", "a", 8192), "longer than 8191 bytes"},
        {repeated("", "\n", (1 << 20) + 1), "larger than the limit of 1024 KiB"},
    };
    for (int i = 0; i < FL_COUNT(cases); i++)
        assert_rejected(shell(CAPPED "fadeloop sweep %s", write_text("s.ini", cases[i][0])), cases[i][1]);
}

TEST(files) {
    const char *book = "fadeloop codebook inspect --tx 1 --streams 1",
               *plot = text("fadeloop plot --out %s", scratch("f.svg"));
    const char *channel = text("fadeloop-channel /dev/null --out %s --in", scratch("out.cf32"));
    hollow("small.csv" FL_SIDECAR, "1G");
    const char *const cases[][3] = {
        {"fadeloop run", "/dev/zero", "larger than the limit of 1024 KiB"},
        {book, "/dev/zero", "larger than the limit of 8192 KiB"},
        {book, write_text("long.csv", repeated("", "1,0\n", 1025)), "the limit of 1024 codewords"},
        {book, write_text("wide.csv", repeated("", "1,", 1000000)), "1000000 numbers"},
        {plot, "/dev/zero", "larger than the limit"},
        {plot, write_text("cells.csv", repeated("", "\n", 8000001)), "limit of 8000000 cells"},
        {plot, write_text("columns.csv", repeated("", "a.b,", 100000)), "the limit is 2048"},
        {plot, write_text("deep.json", repeated("", "[", 1000000)), "depth"},
        {plot, write_text("small.csv", "link.seed,ber\n1,0.1\n"), "limit of 512 MiB"},
        {channel, hollow("x.sigmf-meta", "1G"), "larger than the limit of 65536 KiB"},
    };
    for (int i = 0; i < FL_COUNT(cases); i++)
        assert_rejected(shell(CAPPED "%s %s", cases[i][0], cases[i][1]), cases[i][2]);
}

RUN_TESTS(CASE(settings_whose_cost_explodes), CASE(a_large_real_link_is_well_within_them), CASE(studies), CASE(files))
