#define LANES 1
#include "common/dsp/kernels/table.h"

const fl_kernels fl_kernels_plain = KERNEL_TABLE("plain");
