/* Codebook files, as scripts and spreadsheets write them. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/base/output.h"
#include "common/base/text.h"
#include "common/base/units.h"
#include "common/codebook/algebra.h"
#include "common/codebook/codebook.h"

enum { LARGEST_FILE = 8 << 20, MOST_NUMBERS = 2 * FL_MAX_PRECODER_ENTRIES };

/* Codewords typed with three decimals pass, and are then made exactly orthonormal. */
#define ORTHONORMAL_TOLERANCE 0.01

/* A comment before the codewords that waives orthonormal columns. */
#define SCALED_MARK "# scaled columns"

/* A comment that gives the version of the format. */
#define FORMAT_MARK "# format "

typedef struct {
    fl_cd cells[MOST_NUMBERS + 1];
    int count, words;
    bool is_complex;        /* a cell is, so each is a whole entry and not a part of one */
    const char *first_word; /* the first cell that is no number */
    int first_word_cell;
} row;

/* The end of a number with an imaginary unit after it, or NULL. */
static const char *read_imaginary(const char *text, double *value) {
    char *end = NULL;
    text += text[0] == '+' && text[1] == '-'; /* as numpy.savetxt has written it */
    *value = strtod(text, &end);
    return end > text && isfinite(*value) && *end && strchr("ijIJ", *end) ? end + 1 : NULL;
}

/* "a+bi" as MATLAB writes it, "(a+bj)" as numpy does, or "bj" as Python does. */
static bool read_complex(const char *cell, fl_cd *value) {
    const bool bracketed = *cell == '(';
    char *middle = NULL;
    double re = 0, im = 0;
    const char *end = read_imaginary(cell + bracketed, &im);
    if (!end) {
        re = strtod(cell + bracketed, &middle);
        end = isfinite(re) && (*middle == '+' || *middle == '-') ? read_imaginary(middle, &im) : NULL;
    }
    *value = CMPLX(re, im);
    return end && strcmp(end, bracketed ? ")" : "") == 0;
}

/* Closes up "0.6 - 0.8i" and "0. -0.8j", and drops square brackets, which is how both print a matrix. */
static void close_up(char *line) {
    char *out = line;
    for (const char *in = line; *in; in++) {
        double unused = 0;
        const bool sign = *in == '+' || *in == '-';
        const char *digits = sign ? in + 1 + strspn(in + 1, " ") : NULL;
        char *joint = out;
        if (sign && read_imaginary(digits, &unused)) {
            while (joint > line && joint[-1] == ' ')
                joint--;
            out = joint > line && (isdigit((unsigned char)joint[-1]) || joint[-1] == '.') ? joint : out;
            *out++ = *in;
            in = digits - 1;
        } else if (*in != '[' && *in != ']') {
            *out++ = *in;
        }
    }
    *out = '\0';
}

/* A spreadsheet's error values, such as #DIV/0!, start no comment: they would hide a codeword. */
static void cut_comment(char *line) {
    char *mark = strchr(line, '#');
    const size_t capitals = mark ? strspn(mark + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0") : 0;
    if (mark && !(capitals >= 3 && mark[1 + capitals] && strchr("!?,;\t", mark[1 + capitals])))
        *mark = '\0';
}

static const char *separator_of(const char *line) {
    if (strchr(line, ';'))
        return ";";
    if (strchr(line, '\t') && !strstr(line, ",\t"))
        return "\t";
    return strchr(line, ',') ? "," : " ";
}

static void read_row(char *line, row *r) {
    close_up(line);
    line = fl_trim(line);
    const size_t length = strlen(line);
    if (length && strchr(line, ';') == line + length - 1) /* which ends a row in MATLAB */
        line[length - 1] = '\0';
    const char *separators = separator_of(line);
    *r = (row){0};
    for (int number = 1; line; number++) {
        char *cell = fl_trim(strsep(&line, separators)), *comma = strchr(cell, ',');
        fl_cd *value = &r->cells[FL_MIN(r->count, MOST_NUMBERS)];
        double real = 0;
        if (comma && comma[1] && !strchr(comma + 1, ','))
            *comma = '.'; /* no entry reaches a thousand, so this is a decimal comma */
        if (fl_parse_number(cell, NULL, &real)) {
            *value = real;
            r->count++;
        } else if (read_complex(cell, value)) {
            r->is_complex = true;
            r->count++;
        } else if (*cell && r->words++ == 0) {
            r->first_word = cell;
            r->first_word_cell = number;
        }
    }
}

static bool take_row(fl_codebook *book, const row *r, fl_error *error) {
    const int entries = book->tx * book->streams, numbers = r->count * (1 + r->is_complex);
    if (r->words)
        return fl_reject(error, "value %d, '%.40s', is not a finite number", r->first_word_cell, r->first_word);
    if (numbers != 2 * entries)
        return fl_reject(
            error,
            "%d numbers, but a codeword for %d antennas and %d streams has %d (real and imaginary parts, row by row)%s",
            numbers, book->tx, book->streams, 2 * entries,
            numbers > 2 * entries ? "; with decimal commas, put semicolons between the numbers" : "");
    if (book->size == FL_MAX_CODEWORDS)
        return fl_reject(error, "more than the limit of %d codewords", FL_MAX_CODEWORDS);
    fl_cd *codeword = fl_codeword(book, book->size++);
    for (int e = 0; e < entries; e++)
        codeword[e] = r->is_complex ? r->cells[e] : CMPLX(creal(r->cells[2 * e]), creal(r->cells[2 * e + 1]));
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
    fl_gram_schmidt(codeword, book->tx, book->streams, NULL);
    return true;
}

/* A title or a row of column names: it comes before the codewords, starts with a word, and is not one itself. */
static bool is_heading(const fl_codebook *book, const row *r) {
    return book->size == 0 && r->words && r->first_word_cell == 1 &&
           r->count * (1 + r->is_complex) < book->tx * book->streams;
}

static bool take_line(fl_codebook *book, char *line, fl_error *error) {
    const size_t mark = strlen(FORMAT_MARK);
    const char *start = line + strspn(line, "\" \t");
    if (strncasecmp(start, FORMAT_MARK, mark) == 0 && isdigit((unsigned char)start[mark]))
        return fl_check_format(start + mark, FL_CODEBOOK_FORMAT, error);
    row r;
    book->scaled |= book->size == 0 && strcasestr(line, SCALED_MARK);
    cut_comment(line);
    read_row(line, &r);
    return (!r.count && !r.words) || is_heading(book, &r) || take_row(book, &r, error);
}

bool fl_codebook_read(fl_codebook *book, fl_arena *arena, const char *path, fl_error *error) {
    book->size = 0;
    book->scaled = false;
    book->entries = FL_NEW(arena, fl_cd, FL_MAX_CODEWORDS * book->tx * book->streams);
    fl_arena scratch = {0};
    char *rest = fl_arena_ok(arena, error) ? fl_text_read(&scratch, path, LARGEST_FILE, error) : NULL, *line = NULL;
    bool ok = rest != NULL;
    for (int number = 1; ok && (line = fl_next_line(&rest)); number++) {
        ok = take_line(book, line, error);
        if (!ok)
            fl_error_prefix(error, "%s:%d", path, number);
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
