/* OpenBLAS's work buffers. It maps one for each thread that is inside it, when first needed, and if a limit such as
 * `ulimit -v` refuses that, it tries again for ever. It keeps the buffers that it has, so we make it take them early.
 */
#pragma once

#include "common/base/error.h"

/* Makes sure of buffers for this many threads at once, or fails. They take address space, and no memory until used. */
bool fl_blas_reserve(int threads, fl_error *error);
