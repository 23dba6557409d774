/* The antennas and the streams as a digit each, a newline, and a codebook file. What is accepted is orthonormal. */
#include "common/codebook/codebook.h"
#include "common/codebook/algebra.h"
#include "tests/fuzz/fuzz.h"

bool fuzz_codebook(trial *t) {
    fl_codebook book = {.tx = 1 + (uint8_t)(take_byte(t) - '1') % FL_MAX_SMALL_ARRAY};
    book.streams = 1 + (uint8_t)(take_byte(t) - '1') % book.tx;
    take_byte(t);
    if (!fl_codebook_read(&book, &t->arena, take_file(t, "book.csv", t->size), &t->error))
        return false;
    promise(t, book.size >= 1 && book.size <= FL_MAX_CODEWORDS);
    for (int i = 0; i < book.size; i++) {
        fl_cd *codeword = fl_codeword(&book, i);
        promise(t, book.scaled || fl_orthonormality_error(codeword, book.tx, book.streams) < 1e-9);
        promise(t, fabs(fl_normalise_power(codeword, book.tx, book.streams) - 1) < 1e-9);
    }
    return true;
}
