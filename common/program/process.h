/* What our programs change about their own process. A library must not link this. */
#pragma once

/* Fills closed standard descriptors, keeps OpenBLAS to one thread with its buffer in hand, and makes a broken pipe or a
 * size limit an error and not a signal. */
void fl_process_prepare(void);
