/* Codebook files, as scripts and spreadsheets write them. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/output.h"
#include "common/base/text.h"
#include "common/codebook/codebook.h"
#include "common/scenario/settings.h"

enum { LARGEST_FILE = 8 << 20, MOST_NUMBERS = 2 * FL_MAX_ANTENNAS * FL_MAX_ANTENNAS };

/* Codewords typed with three decimals pass, and are then made exactly orthonormal. */
#define ORTHONORMAL_TOLERANCE 0.01

/* A comment before the codewords that waives orthonormal columns. */
#define SCALED_MARK "# scaled columns"

typedef struct {
    double numbers[MOST_NUMBERS + 1];
    int count, words;
    const char *first_word; /* the first cell that is no number */
    int first_word_cell;
} row;

static void add_number(row *r, double value) {
    r->numbers[FL_MIN(r->count, MOST_NUMBERS)] = value;
    r->count++;
}

/* "a+bi" as MATLAB writes it, or "(a+bj)" as numpy does. */
static bool add_complex(row *r, const char *cell) {
    char *middle = NULL, *end = NULL;
    bool bracketed = *cell == '(';
    double re = strtod(cell + bracketed, &middle), im = strtod(middle, &end);
    if (middle == cell + bracketed || end == middle || (*end != 'i' && *end != 'j') ||
        strcmp(end + 1, bracketed ? ")" : "") != 0 || !isfinite(re) || !isfinite(im))
        return false;
    add_number(r, re);
    add_number(r, im);
    return true;
}

/* A spreadsheet's error values, such as #DIV/0!, start no comment: they would hide a codeword. */
static void cut_comment(char *line) {
    char *mark = strchr(line, '#');
    const size_t capitals = mark ? strspn(mark + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0") : 0;
    if (mark && !(capitals >= 3 && mark[1 + capitals] && strchr("!?,;\t", mark[1 + capitals])))
        *mark = '\0';
}

static void read_row(char *line, row *r) {
    const char *separators = strchr(line, ';') ? ";" : strchr(line, '\t') ? "\t" : strchr(line, ',') ? "," : " ";
    *r = (row){0};
    for (int number = 1; line; number++) {
        char *cell = fl_trim(strsep(&line, separators)), *comma = strchr(cell, ',');
        double value = 0;
        if (comma && comma[1] && !strchr(comma + 1, ','))
            *comma = '.'; /* no entry reaches a thousand, so this is a decimal comma */
        if (fl_parse_number(cell, NULL, &value))
            add_number(r, value);
        else if (*cell && !add_complex(r, cell) && r->words++ == 0) {
            r->first_word = cell;
            r->first_word_cell = number;
        }
    }
}

static bool take_row(fl_codebook *book, const row *r, fl_error *error) {
    const int entries = book->tx * book->streams;
    if (r->words)
        return fl_reject(error, "value %d, '%.40s', is not a finite number", r->first_word_cell, r->first_word);
    if (r->count != 2 * entries)
        return fl_reject(
            error,
            "%d numbers, but a codeword for %d antennas and %d streams has %d (real and imaginary parts, row by row)",
            r->count, book->tx, book->streams, 2 * entries);
    if (book->size == FL_MAX_CODEWORDS)
        return fl_reject(error, "more than the limit of %d codewords", FL_MAX_CODEWORDS);
    fl_cd *codeword = fl_codeword(book, book->size++);
    memcpy(codeword, r->numbers, (size_t)entries * sizeof *codeword);
    if (book->scaled) {
        const double power = fl_normalise_power(codeword, book->tx, book->streams);
        return fabs(power - 1) <= ORTHONORMAL_TOLERANCE ||
               fl_reject(error, "the codeword's power is %.3g, not %d", power * book->streams, book->streams);
    }
    double off = fl_orthonormality_error(codeword, book->tx, book->streams);
    if (!(off <= ORTHONORMAL_TOLERANCE))
        return fl_reject(error,
                         "the codeword's columns are not orthonormal (off by %.2g); check that it is written row by "
                         "row, with columns of length 1",
                         off);
    fl_orthonormalise(codeword, book->tx, book->streams, NULL);
    return true;
}

/* A title or a row of column names: it comes before the codewords, starts with a word, and is not one itself. */
static bool is_heading(const fl_codebook *book, const row *r) {
    return book->size == 0 && r->words && r->first_word_cell == 1 && r->count < book->tx * book->streams;
}

bool fl_codebook_read(fl_codebook *book, fl_arena *arena, const char *path, fl_error *error) {
    book->size = 0;
    book->scaled = false;
    book->entries = FL_NEW(arena, fl_cd, FL_MAX_CODEWORDS * book->tx * book->streams);
    fl_arena scratch = {0};
    char *rest = fl_arena_ok(arena, error) ? fl_text_read(&scratch, path, LARGEST_FILE, error) : NULL, *line = NULL;
    bool ok = rest != NULL;
    for (int number = 1; ok && (line = fl_next_line(&rest)); number++) {
        row r;
        book->scaled |= book->size == 0 && strstr(line, SCALED_MARK);
        cut_comment(line);
        read_row(line, &r);
        if ((r.count || r.words) && !is_heading(book, &r) && !take_row(book, &r, error)) {
            fl_error_prefix(error, "%s:%d", path, number);
            ok = false;
        }
    }
    fl_arena_release(&scratch);
    return ok && (book->size > 0 || fl_reject(error, "%s: holds no codewords", path));
}

bool fl_codebook_write(const fl_codebook *book, const char *path, fl_error *error) {
    fl_arena arena = {0};
    fl_output *output = fl_output_open(&arena, path, error);
    bool ok = output && (!book->scaled || fl_output_write(output, SCALED_MARK "\n", sizeof SCALED_MARK, error));
    for (int i = 0; ok && i < book->size; i++) {
        const double *parts = (const double *)fl_codeword(book, i);
        const int count = 2 * book->tx * book->streams;
        char line[16 * MOST_NUMBERS] = "";
        for (int e = 0; e < count; e++)
            fl_append(line, sizeof line, "%.10f%c", parts[e], e + 1 < count ? ',' : '\n');
        ok = fl_output_write(output, line, strlen(line), error);
    }
    ok = ok && fl_output_commit(output, error);
    fl_arena_release(&arena);
    return ok;
}
