#include "common/codebook/codebook.h"

#include <string.h>

static const struct {
    const char *name;
    bool (*fill)(fl_codebook *book, fl_error *error);
} sources[] = {
    {"packed", fl_codebook_pack}, {"rotation", fl_codebook_rotate}, {"ideal", NULL}, /* has no codewords */
};

const char *fl_codebook_source_name(int row) {
    return row < FL_COUNT(sources) ? sources[row].name : NULL;
}

bool fl_codebook_load(fl_codebook *book, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    const char *source = scenario->precoder.codebook;
    *book = (fl_codebook){scenario->link.tx_antennas, scenario->link.streams, scenario->precoder.codebook_size, NULL};
    for (int row = 0; row < FL_COUNT(sources); row++)
        if (sources[row].fill && strcmp(source, sources[row].name) == 0) {
            book->entries = FL_NEW(arena, fl_cd, book->size * book->tx * book->streams);
            return fl_arena_ok(arena, error) && sources[row].fill(book, error);
        }
    return fl_codebook_read(book, arena, source, error);
}

uint64_t fl_codebook_digest(const fl_codebook *book) {
    const double *parts = (const double *)book->entries;
    uint64_t digest = 0xcbf29ce484222325U; /* FNV-1a, on words */
    for (int i = 0; i < 2 * book->size * book->tx * book->streams; i++)
        digest = (digest ^ (uint64_t)llround(parts[i] * 0x1p20)) * 0x100000001b3U;
    return digest;
}

static fl_cd column_product(const fl_cd *matrix, int rows, int columns, int a, int b) {
    fl_cd sum = 0;
    for (int i = 0; i < rows; i++)
        sum += conj(matrix[i * columns + a]) * matrix[i * columns + b];
    return sum;
}

void fl_orthonormalise(fl_cd *matrix, int rows, int columns, fl_cd *r) {
    for (int c = 0; c < columns; c++)
        for (int p = 0; p <= c; p++) {
            fl_cd factor = column_product(matrix, rows, columns, p, c);
            if (p == c)
                factor = sqrt(creal(factor));
            for (int i = 0; i < rows; i++) {
                fl_cd *entry = &matrix[i * columns + c];
                *entry = p == c ? *entry / creal(factor) : *entry - factor * matrix[i * columns + p];
            }
            if (r)
                r[p * columns + c] = factor;
        }
}

double fl_orthonormality_error(const fl_cd *matrix, int rows, int columns) {
    double worst = 0;
    for (int a = 0; a < columns; a++)
        for (int b = 0; b <= a; b++) {
            double off = fl_power(column_product(matrix, rows, columns, a, b) - (a == b));
            worst = off > worst || isnan(off) ? off : worst;
        }
    return sqrt(worst);
}
