/* What our programs change about their own process. A library must not link this. */
#pragma once

#include "common/base/error.h"

/* Fills closed standard descriptors, keeps OpenBLAS to one thread with its buffer in hand, and makes a broken pipe or a
 * size limit an error and not a signal. */
bool fl_process_prepare(fl_error *error);
