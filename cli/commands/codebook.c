/* fadeloop codebook design, and inspect. */
#include <string.h>
#include <sys/stat.h>

#include "cli/commands/commands.h"
#include "common/base/output.h"
#include "common/base/text.h"
#include "common/codebook/algebra.h"
#include "common/codebook/distance.h"
#include "common/program/program.h"

/* Multiply-adds for each step of --effort: about a second. */
#define WORK_PER_EFFORT 1e9

static void print_distances(const fl_codebook *book, bool json, FILE *out) {
    fprintf(out, json ? "{\"tx\": %d, \"streams\": %d, \"size\": %d" : "%d antennas, %d streams, %d codewords\n",
            book->tx, book->streams, book->size);
    if (book->scaled) /* distances are between subspaces */
        for (int i = 0; i < book->size; i++)
            fl_orthonormalise(fl_codeword(book, i), book->tx, book->streams);
    static const char *const fields[] = {"chordal", "two_norm", "fubini_study"};
    if (book->size > 1)
        for (int metric = 0; metric < FL_COUNT(fields); metric++)
            fprintf(out, json ? ", \"%s\": %.6f" : "least %s distance: %.6f\n",
                    json ? fields[metric] : fl_metric_name(metric), fl_codebook_distance(book, (fl_metric)metric));
    fputs(json ? "}\n" : "", out);
}

static bool find_metric(const char *name, fl_metric *metric, fl_error *error) {
    if (fl_names_match(name, "projection") || fl_names_match(name, "projection-two-norm"))
        name = fl_metric_name(FL_TWO_NORM);
    for (int row = 0; fl_metric_name(row); row++)
        if (fl_names_match(name, fl_metric_name(row))) {
            *metric = (fl_metric)row;
            return true;
        }
    return fl_reject(error, "--metric %.40s is not valid; it takes chordal, two-norm or fubini-study", name);
}

static bool read_shape(const char *tx, const char *streams, fl_codebook *book, fl_error *error) {
    return fl_option_integer("tx", tx, 1, FL_MAX_TX_ANTENNAS, &book->tx, error) &&
           fl_option_integer("streams", streams, 1, book->tx ? FL_MIN(book->tx, FL_MAX_STREAMS) : FL_MAX_STREAMS,
                             &book->streams, error);
}

/* Before the search, which may be long. */
static bool check_output(const char *path, fl_error *error) {
    const char *other = fl_other_format(path, ".csv .txt .text");
    if (other)
        return fl_reject(error, "%s: a codebook is not written as %s; name a .csv or .txt file", path, other);
    struct stat status;
    if (stat(path, &status) == 0 && S_ISFIFO(status.st_mode)) /* its reader would take a trial for the end */
        return true;
    fl_arena trial = {0};
    const bool ok = fl_output_open(&trial, path, error) != NULL;
    fl_arena_release(&trial);
    return ok;
}

static bool load_correlation(const char *path, const fl_codebook *book, fl_scenario *scenario, fl_error *error) {
    return fl_scenario_load(scenario, path, &(fl_strings){0}, error) &&
           (scenario->link.tx_antennas == book->tx ||
            fl_scenario_reject(scenario, "link.tx_antennas", error, "differs from --tx %d", book->tx));
}

static bool design(int argc, char **argv, fl_arena *arena, fl_error *error) {
    const char *tx = NULL, *streams = NULL, *size = NULL, *metric_name = "chordal", *method = "packed",
               *effort_text = NULL, *adapt = NULL, *out = "-";
    bool orthonormal = false, json = false;
    const fl_option options[] = {
        {"tx", "N", "transmit antennas (4)", .value = &tx},
        {"streams", "N", "columns of a codeword (1)", .value = &streams},
        {"size", "N", "codewords (64)", .value = &size},
        {"metric", "NAME", "chordal, two-norm or fubini-study (chordal)", .value = &metric_name},
        {"method", "NAME", "packed, or rotation for the construction of Fu et al. 2008 (packed)", .value = &method},
        {"effort", "N", "how long to pack, in roughly seconds (4)", .value = &effort_text},
        {"adapt", "SCENARIO", "lean the codewords towards this scenario's transmit correlation", .value = &adapt},
        {"orthonormal", NULL, "and then make their columns orthonormal again", .flag = &orthonormal},
        {"out", "FILE", "where to write it (standard output)", .value = &out},
        FL_JSON_OPTION(&json),
        {0},
    };
    const fl_command command = {"fadeloop codebook design",
                                "",
                                "Designs a codebook. The same options give the same codebook.",
                                0,
                                0,
                                options,
                                NULL};
    fl_codebook book = {.tx = 4, .streams = 1, .size = 64};
    fl_strings operands;
    fl_metric metric = FL_CHORDAL;
    fl_scenario scenario;
    int effort = 4;
    if (!fl_command_parse(&command, argc, argv, &operands, error) || !read_shape(tx, streams, &book, error) ||
        !fl_option_integer("size", size, 1, FL_MAX_CODEWORDS, &book.size, error) ||
        !fl_option_integer("effort", effort_text, 1, 100000, &effort, error) ||
        !find_metric(metric_name, &metric, error) || (adapt && !load_correlation(adapt, &book, &scenario, error)) ||
        !check_output(out, error))
        return false;
    const bool rotation = fl_names_match(method, "rotation");
    if (!rotation && !fl_names_match(method, "packed"))
        return fl_reject(error, "--method %.40s is not valid; it takes packed or rotation", method);
    if (book.tx > FL_MAX_SMALL_ARRAY)
        return fl_reject(
            error,
            "--tx %d is more than the %d antennas that --method %s designs for, since the codewords needed "
            "grow exponentially with them",
            book.tx, FL_MAX_SMALL_ARRAY, method);
    book.entries = FL_NEW(arena, fl_cd, book.size * book.tx * book.streams);
    if (!fl_arena_ok(arena, error))
        return false;
    if (rotation)
        fl_codebook_rotate(&book, metric);
    if ((!rotation && !fl_codebook_pack(&book, metric, effort * WORK_PER_EFFORT, error)) ||
        (adapt && !fl_codebook_adapt(&book, &scenario, orthonormal, error)) || !fl_codebook_write(&book, out, error))
        return false;
    print_distances(&book, json, strcmp(out, "-") == 0 ? stderr : stdout);
    return true;
}

/* A file does not say its shape, but as a rule only one shape makes its columns orthonormal. If none fits every line,
 * the error is that of the shape which fits the most. */
static bool read_any_shape(fl_codebook *book, fl_arena *arena, const char *path, fl_error *error) {
    const fl_codebook given = *book;
    int fits = 0, furthest = -1;
    const int least_tx = given.tx ? given.tx : 1, most_tx = given.tx ? given.tx : FL_MAX_SMALL_ARRAY;
    for (int tx = least_tx; tx <= most_tx; tx++)
        for (int streams = 1; streams <= FL_MIN(tx, FL_MAX_STREAMS); streams++) {
            fl_codebook tried = {.tx = tx, .streams = streams};
            fl_error cause;
            if (given.streams && given.streams != streams)
                continue;
            if (fl_codebook_read(&tried, arena, path, &cause)) {
                *book = tried;
                fits++;
            } else if (tried.size > furthest) {
                furthest = tried.size;
                *error = cause;
            }
        }
    if (fits > 1)
        return fl_reject(error, "%s: more than one shape fits; give --tx and --streams", path);
    if (fits == 0 && !(given.tx && given.streams) && strstr(error->message, "a codeword for"))
        fl_append(error->message, sizeof error->message, "; if that is not its shape, give --tx and --streams");
    return fits == 1;
}

static bool inspect(int argc, char **argv, fl_arena *arena, fl_error *error) {
    const char *tx = NULL, *streams = NULL;
    bool json = false;
    const fl_option options[] = {
        {"tx", "N", "transmit antennas, if the file leaves doubt", .value = &tx},
        {"streams", "N", "columns of a codeword, likewise", .value = &streams},
        FL_JSON_OPTION(&json),
        {0},
    };
    const fl_command command = {
        "fadeloop codebook inspect", "FILE", "Checks a codebook and prints its least distances.", 1, 1, options, NULL};
    fl_codebook book = {0};
    fl_strings operands;
    if (!fl_command_parse(&command, argc, argv, &operands, error) || !read_shape(tx, streams, &book, error) ||
        !read_any_shape(&book, arena, operands.items[0], error))
        return false;
    print_distances(&book, json, stdout);
    return true;
}

bool fl_command_codebook(int argc, char **argv, fl_error *error) {
    const char *action = argc > 1 ? argv[1] : "";
    if (strcmp(action, "--help") == 0 || strcmp(action, "-h") == 0)
        return puts("Usage: fadeloop codebook design|inspect [OPTION]...\nEach has a --help of its own.") >= 0;
    if (strcmp(action, "design") != 0 && strcmp(action, "inspect") != 0)
        return fl_reject(error, "codebook takes design or inspect; see 'fadeloop codebook --help'");
    fl_arena arena = {0};
    const bool ok = (*action == 'd' ? design : inspect)(argc - 1, argv + 1, &arena, error);
    fl_arena_release(&arena);
    return ok;
}
