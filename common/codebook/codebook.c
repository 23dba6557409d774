#include "common/codebook/codebook.h"

#include <string.h>

#include "common/codebook/algebra.h"
#include "common/codebook/cache.h"
#include "common/propagation/correlation.h"

/* A few tenths of a second, the first time that a shape is used. */
#define PACKING_WORK 3e8

static bool fill_packed(fl_codebook *book, fl_error *error) {
    return fl_codebook_pack(book, FL_CHORDAL, PACKING_WORK, error);
}

static bool fill_rotation(fl_codebook *book, fl_error *error) {
    (void)error;
    fl_codebook_rotate(book, FL_CHORDAL);
    return true;
}

static const struct {
    const char *name;
    bool (*fill)(fl_codebook *book, fl_error *error);
} sources[] = {
    {"packed", fill_packed},
    {"rotation", fill_rotation},
};

static bool fetch_or_search(fl_codebook *book, fl_arena *arena, int source, fl_error *error) {
    book->entries = FL_NEW(arena, fl_cd, book->size * book->tx * book->streams);
    if (!fl_arena_ok(arena, error))
        return false;
    if (fl_cache_fetch(book, sources[source].name))
        return true;
    if (!sources[source].fill(book, error))
        return false;
    fl_cache_store(book, sources[source].name);
    return true;
}

bool fl_codebook_load(fl_codebook *book, fl_arena *arena, const fl_scenario *scenario, int streams, fl_error *error) {
    const char *name = scenario->precoder.codebook;
    const int adaptation = scenario->precoder.adaptation;
    *book =
        (fl_codebook){.tx = scenario->link.tx_antennas, .streams = streams, .size = scenario->precoder.codebook_size};
    int source = 0;
    while (source < FL_COUNT(sources) && strcmp(name, sources[source].name) != 0)
        source++;
    return (source < FL_COUNT(sources) ? fetch_or_search(book, arena, source, error)
                                       : fl_codebook_read(book, arena, name, error)) &&
           (adaptation == FL_ADAPT_NONE ||
            fl_codebook_adapt(book, scenario, adaptation == FL_ADAPT_ORTHONORMAL, error));
}

bool fl_codebook_adapt(fl_codebook *book, const fl_scenario *scenario, bool orthonormal, fl_error *error) {
    const int tx = book->tx, n = book->streams;
    fl_cd root[FL_MAX_TX_ANTENNAS * FL_MAX_TX_ANTENNAS];
    if (!fl_correlation_root(scenario, FL_TX_SIDE, NULL, root, error))
        return false;
    for (int i = 0; i < book->size; i++) {
        /* The channel is W times the root's transpose, so the paper's r_T^H is the root's conjugate. The trace of the
         * old codeword keeps its rank where the correlation has less. */
        fl_cd *f = fl_codeword(book, i), leaning[FL_MAX_PRECODER_ENTRIES];
        for (int e = 0; e < tx * n; e++) {
            leaning[e] = 1e-6 * f[e];
            for (int t = 0; t < tx; t++)
                leaning[e] += conj(root[e / n * tx + t]) * f[t * n + e % n];
        }
        memcpy(f, leaning, (size_t)(tx * n) * sizeof *f);
        if (orthonormal)
            fl_gram_schmidt(f, tx, n, NULL);
        else
            fl_normalise_power(f, tx, n);
    }
    book->scaled = !orthonormal && n > 1;
    return true;
}

uint64_t fl_codebook_digest(const fl_codebook *book) {
    const double *parts = (const double *)book->entries;
    uint64_t digest = 0xcbf29ce484222325U; /* FNV-1a, on words */
    for (int i = 0; i < 2 * book->size * book->tx * book->streams; i++)
        digest = (digest ^ (uint64_t)llround(parts[i] * 0x1p20)) * 0x100000001b3U;
    return digest;
}
