#include "common/base/thread_pool.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <string.h>

#include "common/base/basics.h"

/* Waking a sleeping core takes as long as a good part of a job, so a thread stays awake for this long. It does not
 * yield meanwhile: on a busy machine that would give the core away for milliseconds. */
#define ALERT_SECONDS 200e-6

typedef struct {
    fl_thread_pool *pool;
    pthread_t thread;
    sem_t go;
} worker;

struct fl_thread_pool {
    void (*job)(void *user, int number);
    void *user;
    worker *workers;
    int count;
    bool stopping;
    sem_t done;
};

static void await(sem_t *semaphore) {
    for (const double until = fl_wall_seconds() + ALERT_SECONDS; fl_wall_seconds() < until;)
        if (sem_trywait(semaphore) == 0)
            return;
    while (sem_wait(semaphore) != 0) /* a signal came */
        ;
}

static void *work(void *object) {
    worker *own = object;
    fl_thread_pool *pool = own->pool;
    for (await(&own->go); !pool->stopping; await(&own->go)) {
        pool->job(pool->user, (int)(own - pool->workers));
        sem_post(&pool->done);
    }
    return NULL;
}

static void stop(void *object) {
    fl_thread_pool *pool = object;
    pool->stopping = true;
    fl_thread_pool_start(pool);
    for (int i = 0; i < pool->count; i++) {
        pthread_join(pool->workers[i].thread, NULL);
        sem_destroy(&pool->workers[i].go);
    }
    sem_destroy(&pool->done);
}

fl_thread_pool *fl_thread_pool_create(fl_arena *arena, int count, void (*job)(void *user, int number), void *user,
                                      fl_error *error) {
    worker *workers = FL_NEW(arena, worker, count);
    fl_thread_pool *pool = fl_arena_object(arena, sizeof *pool, error);
    if (!pool)
        return NULL;
    *pool = (fl_thread_pool){.job = job, .user = user, .workers = workers};
    sem_init(&pool->done, 0, 0);
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int failure = 0;
    while (pool->count < count && !failure) {
        worker *next = &workers[pool->count];
        next->pool = pool;
        sem_init(&next->go, 0, 0);
        failure = pthread_create(&next->thread, NULL, work, next);
        pool->count += !failure;
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    fl_arena_defer(arena, stop, pool);
    if (failure)
        fl_error_set(error, FL_FAILED, "cannot start a thread: %s; use fewer --threads", strerror(failure));
    return !failure && fl_arena_ok(arena, error) ? pool : NULL;
}

void fl_thread_pool_start(fl_thread_pool *pool) {
    for (int i = 0; i < pool->count; i++)
        sem_post(&pool->workers[i].go);
}

void fl_thread_pool_wait(fl_thread_pool *pool) {
    for (int i = 0; i < pool->count; i++)
        await(&pool->done);
}
