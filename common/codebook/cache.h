/* Keeps searched codebooks under $XDG_CACHE_HOME/fadeloop, or ~/.cache/fadeloop. The search gives the same codebook
 * every time, so the cache only saves time, and failing to use it is no error. */
#pragma once

#include "common/codebook/codebook.h"

/* Fills the entries of `book`, if an intact codebook of that kind and shape is there. */
bool fl_cache_fetch(fl_codebook *book, const char *kind);

void fl_cache_store(const fl_codebook *book, const char *kind);
