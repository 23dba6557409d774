#define LANES 4
#include "common/dsp/kernels/table.h"

const fl_kernels fl_kernels_portable = KERNEL_TABLE("portable");
