#define LANES 8
#include "common/dsp/kernels/table.h"

const fl_kernels fl_kernels_avx2 = KERNEL_TABLE("avx2");
