/* libFuzzer's entry points. FUZZ_TARGET names the target. */
#include <stdlib.h>

#include "common/program/program.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static const char *target;
    fl_error error;
    if (!target && (!fl_program_start("fuzz", &error) || !(target = getenv("FUZZ_TARGET"))))
        abort();
    fuzz_run(target, bytes, size, &error);
    return 0;
}
