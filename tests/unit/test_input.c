/* Scenario, study and codebook files as people save them: each reads as the clean one does, or names what is wrong. */
#include <ctype.h>
#include <iconv.h>

#include "cli/study/plan.h"
#include "common/codebook/codebook.h"
#include "tests/support/study.h"

#define SCENARIO                                                                                                       \
    "; A link\n[link]\nmodulation = qpsk\ntx_antennas = 2\n\n[ofdm]\nsample_rate_hz = 2e7\n\n[channel]\n"              \
    "profile = custom\ndelays_ns = 0, 50\npowers_db = 0, -3.5\nsnr_db = -1.5\n\n[feedback]\nloss = 0.1\n"              \
    "delay_ms = 0.25\nrate_bps = 2e6\nmax_age_ms = unlimited\n"
#define STUDY "[study]\nvary.channel.cfo = -0.1:0.1:0.1, 0.25\n" SCENARIO "[variant 1]\n[variant 2]\nlink.seed = 2\n"
#define CODEBOOK "0.6,0,0,-0.8\n-1,0,0,0\n"

/* What a file means, as text; or NULL. */
typedef const char *reader(const char *path);

static const char *read_scenario(const char *path) {
    fl_scenario scenario;
    fl_scenario_defaults(&scenario);
    return fl_scenario_read(&scenario, path, &error)
               ? fl_json_text(&arena, fl_keep(&arena, fl_settings_json(&scenario)), 0)
               : NULL;
}

static const char *read_study(const char *path) {
    const fl_study *study = fl_study_read(&arena, path, &error);
    const fl_plan *plan = study ? fl_plan_create(&arena, study, false, &error) : NULL;
    return plan ? fl_json_text(&arena, plan->definition, 0) : NULL;
}

static const char *read_codebook(const char *path) {
    fl_codebook book = {.tx = 2, .streams = 1};
    const char *entries = fl_codebook_read(&book, &arena, path, &error) ? "" : NULL;
    for (int i = 0; entries && i < 2 * book.size; i++)
        entries = text("%s%.9f %.9f, ", entries, creal(book.entries[i]) + 0, cimag(book.entries[i]) + 0);
    return entries;
}

static char *replaced(const char *whole, const char *from, const char *to) {
    const char *at = strstr(whole, from);
    char *done = "";
    for (; at; whole = at + strlen(from), at = strstr(whole, from))
        done = text("%s%.*s%s", done, (int)(at - whole), whole, to);
    return text("%s%s", done, whole);
}

static char *in_case(const char *whole, int (*change)(int)) {
    char *changed = text("%s", whole);
    for (char *c = changed; *c; c++)
        *c = (char)change((unsigned char)*c);
    return changed;
}

static void assert_reads_as(reader *read, const char *clean, const char *saved, const char *encoding) {
    size_t left = strlen(saved), room = 2 * left;
    char *bytes = FL_NEW(&arena, char, room), *end = bytes, *rest = text("%s", saved);
    iconv_t converter = iconv_open(encoding, "UTF-8");
    require(iconv(converter, &rest, &left, &end, &room) == 0, "cannot write %s", encoding);
    iconv_close(converter);
    const char *wanted = read(write_text("clean", clean)), *found = read(write_bytes("saved", bytes, end - bytes));
    require(wanted && found, "%s, in %s:\n%.300s", error.message, encoding, saved);
    require(strcmp(wanted, found) == 0, "misread, in %s:\n%.300s", encoding, saved);
}

static void assert_refused(reader *read, const char *content, const char *message) {
    require(!read(write_text("f", content)), "took %.300s", content);
    assert_int_equal(error.status, FL_BAD_INPUT);
    assert_contains(error.message, message);
}

static const struct {
    reader *read;
    const char *clean;
} files[] = {{read_scenario, SCENARIO}, {read_study, STUDY}, {read_codebook, CODEBOOK}};

TEST(any_encoding_reads_the_same) {
    static const char *const encodings[][2] = {{"UTF-8", "\ufeff"},
                                               {"UTF-16LE", "\ufeff"},
                                               {"UTF-16BE", "\ufeff"},
                                               {"UTF-16LE", ""},
                                               {"UTF-16BE", ""},
                                               {"CP1252", "# caf\u00e9\n"},
                                               {"CP1250", "# \u0165\u0179\n"},
                                               {"CP1251", "# \u0403\n"},
                                               {"CP932", "# \u3001\u8868\n"}};
    for (int f = 0; f < FL_COUNT(files); f++)
        for (int e = 0; e < FL_COUNT(encodings); e++)
            assert_reads_as(files[f].read, files[f].clean, text("%s%s", encodings[e][1], files[f].clean),
                            encodings[e][0]);
    assert_reads_as(read_scenario, SCENARIO, replaced(SCENARIO, "0.25", "250 \u00b5s"), "CP1252");
}

TEST(any_layout_reads_the_same) {
    const char *const edits[][2] = {{"\n", "\r\n"},
                                    {"\n", "\r"},
                                    {"\n", "\n\n \n"},
                                    {"\n", " \t\n\t  "},
                                    {"\n", " # note\n"},
                                    {"-", "\u2212"},
                                    {"-", "\u2013"},
                                    {" ", "\u00a0"},
                                    {" = ", "="},
                                    {" = ", ": "},
                                    {"[", "[ "},
                                    {",", ",\t"},
                                    {"0\n", text("0%5000s\n# %100000s\n", "", "a long note")}};
    for (int f = 0; f < FL_COUNT(files); f++) {
        const char *clean = files[f].clean;
        for (int e = 0; e < FL_COUNT(edits); e++)
            assert_reads_as(files[f].read, clean, replaced(clean, edits[e][0], edits[e][1]), "UTF-8");
        assert_reads_as(files[f].read, clean, in_case(clean, toupper), "UTF-8");
        assert_reads_as(files[f].read, clean, text("%.*s", (int)strlen(clean) - 1, clean), "UTF-8");
    }
}

TEST(any_spelling_of_a_value_reads_the_same) {
    static const char *const edits[][2] = {{"qpsk", "4-QAM"},
                                           {"qpsk", "\"QPSK\""},
                                           {"qpsk", "'4qam'"},
                                           {"qpsk", "\u201cqpsk\u201d"},
                                           {"2e7", "20 MHz"},
                                           {"2e7", "20000kHz"},
                                           {"2e7", "20 Msps"},
                                           {"2e7", "+20000000.0"},
                                           {"= 0.1", "= 10%"},
                                           {"= 0.1", "= 10 %"},
                                           {"= 0.1", "= .1"},
                                           {"= 0.25", "= 250 us"},
                                           {"2e6", "2 Mbit/s"},
                                           {"2e6", "2000 kbps"},
                                           {"-1.5", "-1.5 dB"},
                                           {"unlimited", "Inf"},
                                           {"unlimited", "\u221e"},
                                           {"0, 50", "[0, 50]"},
                                           {"0, 50", "\"0,50\""},
                                           {"0, 50", "0 ns, 0.05 us"},
                                           {"tx_antennas", "Tx Antennas"},
                                           {"tx_antennas = 2", "tx-antennas = 2.0"}};
    for (int f = 0; f < 2; f++)
        for (int e = 0; e < FL_COUNT(edits); e++) {
            const char *clean = files[f].clean, *saved = replaced(clean, edits[e][0], edits[e][1]);
            assert_string_not_equal(saved, clean);
            assert_reads_as(files[f].read, clean, saved, "UTF-8");
            assert_reads_as(files[f].read, clean, in_case(saved, toupper), "UTF-8");
            assert_reads_as(files[f].read, clean, in_case(saved, tolower), "UTF-8");
        }
}

TEST(codebooks_read_as_tools_write_them) {
    static const char *const forms[] = {
        "My book\nre,im,re,im\n\n\"0.6\", 0, 0, -0.8,\n,,,\n-1,0,0,0,\n",                  /* a spreadsheet */
        "sep=;\n0,6;0;0;-0,8\n;;;\n-1;0;0;0\n",                                            /* one with decimal commas */
        "0,6\t0\t0\t-8,0E-01\n-1\t0\t0\t0\n",                                              /* pasted from it */
        "   6.0000000e-01   0.0000000e+00   0.0000000e+00  -8.0000000e-01\n  -1  0  0  0", /* MATLAB's save */
        "0.6+0i,0-0.8i\n-1+0i,0+0i\n",                                                     /* writematrix */
        "0.6,-0.8i\n-1,0i\n",
        "F =\n\n   0.6000 + 0.0000i   0.0000 - 0.8000i\n  -1.0000 + 0.0000i   0.0000 + 0.0000i\n", /* disp */
        "[0.6+0i 0-0.8i;\n-1+0i 0+0i];\n",                                                         /* a literal */
        " (6.0e-01+0.0e+00j)  (0.0e+00-8.0e-01j)\n (-1.0e+00+0.0e+00j)  (0.0e+00+0.0e+00j)\n",     /* savetxt */
        " (0.6+0j), (0+-0.8j)\n (-1+0j), (0+0j)\n",
        "[[ 0.6+0.j   0. -0.8j]\n [-1. +0.j   0. +0.j ]]\n", /* print */
        "(0.6+0j),-0.8j\n(-1+0j),0j\n",                      /* Python's csv */
    };
    for (int i = 0; i < FL_COUNT(forms); i++)
        assert_reads_as(read_codebook, CODEBOOK, forms[i], "UTF-8");
    assert_refused(read_codebook, "0,6,0,0,-0,8\n", "f:1: 6 numbers");
    assert_contains(error.message, "with decimal commas, put semicolons");
    assert_refused(read_codebook, "0.6+0i,0-0.8x\n" CODEBOOK, "f:1: value 2, '0-0.8x'");
}

TEST(what_is_ambiguous_is_refused_with_the_cause) {
    static const char *const cases[][2] = {
        {"[channel]\npowers_db = 0, -3,5\n", "f:2: channel.powers_db: 0, -3,5 may have a decimal comma"},
        {"[channel]\npowers_db = 0,5; -3,5\n", "may have a decimal comma"},
        {"[channel]\ndelays_ns = 1,000\n", "may have a decimal comma"},
        {"[link]\nframes = 1,000\n", "written with no comma"},
        {"[feedback]\nloss = 0,1\n", "with a decimal point"},
        {"[ofdm]\nsample_rate_hz = 20 mHz\n", "f:2: ofdm.sample_rate_hz = 20 mHz is not valid"},
        {"[link]\nseed = 1\n[ofdm]\n[LINK]\nSeed = 2\n", "f:5: link.seed was already set on line 2"},
        {"[link] frames = 5\n", "f:1: 'frames = 5' follows the heading"},
        {"[chanel]\n", "f:1: unknown section [chanel]; did you mean [channel]?"},
        {"[channel]\ndopler_hz = 5\n", "did you mean channel.doppler_hz?"},
    };
    for (int f = 0; f < 2; f++)
        for (int i = 0; i < FL_COUNT(cases); i++)
            assert_refused(files[f].read, cases[i][0], cases[i][1]);
    assert_refused(read_study, "[study]\nvary.channel.snr_db = 0, 2,5, 5\n", "f:2: channel.snr_db: 0, 2,5, 5 may have");
    assert_refused(read_study, "[study]\nvary.channel.snr_db = 0:2,5:10\n", "may have a decimal comma");
    assert_refused(read_study, "[study]\nvary.feedback.loss = 0,01\n", "may have a decimal comma");
    assert_refused(read_study, "[variant a]\n[varient b]\n", "f:2: unknown section [varient b]; did you mean [variant");
    assert_refused(read_study, "[study]\nflor = 1\n", "did you mean floor?");
    assert_refused(read_scenario, STUDY, "f:1: this is a study");
    assert_contains(shell("fadeloop run %s --set link.frames=1", write_text("empty.ini", ""))->log, "is empty");
}

TEST(paths_are_relative_to_the_file_that_names_them) {
    write_text("my book.csv", CODEBOOK);
    write_text("s.ini", "[link]\ntx_antennas=2\nframes=2\n[precoder]\ntype=linear\ncodebook = \"my book.csv\"\n");
    const process *p = shell("env -C / fadeloop run %s --json", scratch("s.ini"));
    assert_status(p, 0);
    assert_near(field(parse_json(p->out), "feedback_bits_per_report"), 64, 0);
    const char *table = sweep_to("t.csv", text("%s --vary link.seed=1,2", scratch("s.ini")));
    assert_near(field(json_array_get(rows_of(table), 0), "feedback_bits_per_report"), 64, 0);
}

/* Turkish has a decimal comma, and its I is not the capital of i. */
TEST(nothing_depends_on_the_locale) {
    assert_status(shell("localedef -i tr_TR -f ISO-8859-9 %s", scratch("tr")), 0);
    const char *known = write_text("leaks", "leak:__argz_add_sep\n"); /* glibc keeps a copy of LOCPATH */
    const char *locales[] = {"LC_ALL=C", text("LSAN_OPTIONS=suppressions=%s LOCPATH=%s LC_ALL=tr", known, scratch(""))};
    const char *figures[2];
    assert_string_equal(shell("env %s printf %%.1f 1", locales[1])->out, "1,0");
    const char *study = write_text("s.ini", in_case(STUDY, toupper)), *tables[] = {scratch("a.csv"), scratch("b.csv")};
    for (int i = 0; i < 2; i++) {
        assert_status(
            shell("env %s fadeloop sweep %s --daemons --set link.frames=2 --out %s", locales[i], study, tables[i]), 0);
        assert_status(shell("env %s fadeloop plot %s --out %s", locales[i], tables[i], scratch("f.svg")), 0);
        figures[i] = read_file(scratch("f.svg"), NULL);
    }
    assert_same_rows(tables[0], tables[1]);
    assert_string_equal(figures[0], figures[1]);
}

RUN_TESTS(CASE(any_encoding_reads_the_same), CASE(any_layout_reads_the_same),
          CASE(any_spelling_of_a_value_reads_the_same), CASE(codebooks_read_as_tools_write_them),
          CASE(what_is_ambiguous_is_refused_with_the_cause), CASE(paths_are_relative_to_the_file_that_names_them),
          CASE(nothing_depends_on_the_locale))
