#define LANES 16
#include "common/dsp/kernels/table.h"

const fl_kernels fl_kernels_avx512 = KERNEL_TABLE("avx512");
