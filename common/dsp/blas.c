#include "common/dsp/blas.h"

#include <pthread.h>
#include <sys/mman.h>

#include "common/base/basics.h"

/* OpenBLAS's buffer is 128 MiB and a page on x86-64, and smaller on arm64. Its table holds at least 50. */
enum { BUFFER_MIB = 129, MOST_BUFFERS = 32 };

/* OpenBLAS exports these, but declares them in no header that it installs. The first is weak so that the shared
 * library does not take our programs' wrapper of it. */
__attribute__((weak)) void *blas_memory_alloc(int position);
void blas_memory_free(void *buffer);

static bool has_room(int buffers) {
    const size_t size = (size_t)buffers * BUFFER_MIB << 20;
    void *trial = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return trial != MAP_FAILED && munmap(trial, size) == 0;
}

bool fl_blas_reserve(int threads, fl_error *error) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static int reserved;
    const int wanted = FL_MIN(threads, MOST_BUFFERS);
    pthread_mutex_lock(&lock);
    const bool ok = wanted <= reserved || has_room(wanted - reserved);
    if (ok && wanted > reserved) {
        void *buffers[MOST_BUFFERS];
        for (int i = 0; i < wanted; i++)
            buffers[i] = blas_memory_alloc(0);
        for (int i = 0; i < wanted; i++)
            blas_memory_free(buffers[i]);
        reserved = wanted;
    }
    pthread_mutex_unlock(&lock);
    return ok || fl_fail(error,
                         "out of memory: OpenBLAS needs another %d MiB of address space; raise the limit (ulimit -v or "
                         "-d) to 300 MiB or more",
                         BUFFER_MIB);
}
